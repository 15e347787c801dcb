"""What every store promises."""

from contextlib import ExitStack, closing
from itertools import islice

import pyoxigraph as ox
import pytest
import rdflib

from horngql_rdf.errors import InputError
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import RDFS, TYPE, is_blank
from horngql_rdf.rdf.terms import to_rdflib
from horngql_rdf.stores.graph import GraphStore
from horngql_rdf.stores.loading import load
from horngql_rdf.stores.memory import MemoryStore
from horngql_rdf.stores.oxigraph import OxigraphStore
from horngql_rdf.stores.remote import Endpoint
from tests.stores.data import G1, G2, HAS, LINK, LITERALS, QUADS, VALUE, E, node, pairs_of, trig
from tests.stores.servers import Mock, real_server

pytestmark = pytest.mark.filterwarnings("ignore:.* is deprecated:DeprecationWarning")

KINDS = [
    "memory",
    "oxigraph",
    "directory",
    "dataset",
    "conjunctive graph",
    "oxigraph server",
    "virtuoso",
    "jena",
    "mock",
    "mock with a union",
]
SERVERS, SLOW = ("oxigraph server", "virtuoso", "jena"), pytest.mark.slow
PREFIXES = f"# A comment with {{ and SELECT DISTINCT ?x\nPREFIX : <{E}>\n"


def rdflib_dataset(kind):
    dataset = kind()
    for *triple, graph in QUADS:
        dataset.add((*map(to_rdflib, triple), *([to_rdflib(graph)] if graph else [])))
    return dataset


@pytest.fixture(
    scope="module",
    params=[pytest.param(x, marks=SLOW if x in SERVERS or "mock" in x else ()) for x in KINDS],
)
def kind(request):
    return request.param


@pytest.fixture(scope="module")
def make(kind, tmp_path_factory):
    """A function from the chosen graphs to a store of QUADS."""
    file = tmp_path_factory.mktemp("stores") / "data.trig"
    file.write_text(trig(QUADS), encoding="utf-8")
    with ExitStack() as stack:
        if kind == "memory":
            yield lambda graphs=(): MemoryStore.read([file], graphs)
        elif kind == "oxigraph":
            store = ox.Store()
            store.load(path=file)
            yield lambda graphs=(): OxigraphStore(store, graphs)
        elif kind == "directory":
            load([file], file.parent / "store")
            yield lambda graphs=(): OxigraphStore.open(file.parent / "store", graphs)
        elif kind in ("dataset", "conjunctive graph"):
            data = rdflib_dataset(rdflib.Dataset if kind == "dataset" else rdflib.ConjunctiveGraph)
            yield lambda graphs=(): GraphStore(data, graphs)
        else:
            if kind == "oxigraph server":
                url = stack.enter_context(real_server("oxigraph", file))
            elif kind == "jena":
                url = stack.enter_context(real_server("jena", file))
            elif kind == "virtuoso":
                url = stack.enter_context(real_server("virtuoso", file, 25))
            else:
                mock = Mock(trig(QUADS), row_limit=25, union="union" in kind)
                url = stack.enter_context(closing(mock)).url
            yield lambda graphs=(): stack.enter_context(Endpoint(url, graphs))


@pytest.fixture(scope="module")
def store(make):
    return make()


@pytest.mark.parametrize("graphs", [(), (G1,), (G1, G2)])
def test_pairs_and_lookups_cover_the_chosen_graphs(make, graphs):
    store, expected = make(graphs), pairs_of(QUADS, LINK, graphs)
    assert set(store.pairs(LINK)) == expected
    for nodes in ({node(0)}, {E + "é"}, {*map(node, range(0, 50, 2))}, set()):
        forward = {(s, o) for s, o in expected if s in nodes}
        backward = {(o, s) for s, o in expected if o in nodes}
        assert set(store.lookup(LINK, nodes, False)) == forward
        assert set(store.lookup(LINK, nodes, True)) == backward


def test_a_large_frontier(store):
    nodes = [node(number) for number in range(20, 1220)]
    expected = {(o, s) for s, o in pairs_of(QUADS, LINK) if o in nodes}
    assert set(store.lookup(LINK, nodes, True)) == expected
    for odd in ([], [E + "100%"], ['"plain"', "_:none"]):
        assert set(store.neighbours(LINK, nodes + odd, True)) == {s for _, s in expected}
    assert set(store.neighbours(VALUE, [*map(node, range(100))], False)) == set(LITERALS)
    assert store.count(LINK, None, 100) == 100 < store.count(LINK, None, 10_000) < 500


def test_members_of_classes(store):
    expected = {(E + "A", node(number)) for number in range(0, 40, 2)} | {(E + "OnlyInG1", node(1))}
    assert set(store.lookup(TYPE, [E + "A", E + "OnlyInG1", E + "None"], True)) == expected


def test_in_use(make):
    classes = [E + name for name in ("A", "Toxic", "OnlyInG1", "None", "link")]
    properties = [E + name for name in ("link", "onlyInG2", "none", "B")]
    everywhere = {E + name for name in ("A", "Toxic", "OnlyInG1", "link", "onlyInG2")}
    assert make().in_use(classes, properties) == everywhere
    assert make([G1]).in_use(classes, properties) == {E + "OnlyInG1", LINK}
    assert make().in_use([E + "None"], [E + "none"]) == make().in_use([], []) == set()


def test_literals_come_back_as_they_are(store):
    found = {pair for pair in store.pairs(VALUE) if not is_blank(pair[0])}
    assert found == {(node(number), literal) for number, literal in enumerate(LITERALS)}


def test_literals_are_found_and_stay_terms(store):
    expected = [(literal, node(number)) for number, literal in enumerate(LITERALS)]
    assert set(store.lookup(VALUE, LITERALS, True)) == set(expected)
    for literal, subject in expected:
        assert set(store.lookup(VALUE, [literal], True)) == {(literal, subject)}
        assert {quad[0] for quad in store.quads(value=literal)} == {subject}


def test_terms_that_cannot_be_there_match_nothing(store):
    odd = [E + "a> ?p ?o } #", E + "100%", "relative", '"a"@x-toolongforatag', '"a"^^b c', "_:a b"]
    for term in odd:
        assert not any(store.lookup(LINK, [term], False))
        assert not any(store.lookup(LINK, [term], True))
        assert not any(store.pairs(term))
    assert not any(store.quads('"plain"'))
    assert store.in_use(odd, odd) == set()


def test_a_path_through_blank_nodes(make):
    store = make()
    ((_, inner),) = set(store.lookup(TYPE, [E + "Toxic"], True))
    ((_, outer),) = set(store.lookup(HAS, [inner], True))
    assert set(store.lookup(HAS, [outer], True)) == {(outer, E + "crate")}
    ((_, other),) = set(store.lookup(HAS, [E + "box"], False))
    assert len({inner, outer, other}) == 3
    assert all(map(is_blank, (inner, outer, other)))
    names = {"_:inner": inner, "_:outer": outer, "_:other": other}
    expected = {(names.get(s, s), names.get(o, o)) for s, o in pairs_of(QUADS, HAS)}
    assert set(store.pairs(HAS)) == expected
    assert {quad[1:3] for quad in store.quads(inner)} == {(TYPE, E + "Toxic"), (VALUE, '"inner"')}
    assert set(store.lookup(VALUE, ['"inner"'], True)) == {('"inner"', inner)}


def anonymous(quads):
    return {tuple("_:" if term and is_blank(term) else term for term in quad) for quad in quads}


@pytest.mark.parametrize(
    "pattern",
    [
        (None, None, None),
        (node(0), None, None),
        (None, HAS, None),
        (None, None, E + "water"),
        (node(0), LINK, E + "é"),
        (node(0), LINK, E + "water"),
    ],
)
def test_quads(kind, make, pattern):
    matches = anonymous(
        quad for quad in QUADS if all(term in (None, quad[at]) for at, term in enumerate(pattern))
    )
    expected = matches
    if kind == "virtuoso":
        expected = {(*quad[:3], quad[3] or "urn:example:data") for quad in matches}
    elif kind == "mock with a union":
        expected = matches | {(*quad[:3], None) for quad in matches}
    assert anonymous(make().quads(*pattern)) == expected
    assert anonymous(make([G1]).quads(*pattern)) == {quad for quad in matches if quad[3] == G1}


def test_a_servers_own_graphs_are_not_data(store):
    assert store.in_use([RDFS + "Class"], [RDFS + "comment", RDFS + "label"]) == set()


def test_an_unknown_graph_is_refused_with_the_known_ones(make):
    with pytest.raises(InputError, match=f"<{E}g3>.*<{G1}>.*<{G2}>"):
        make([G1, E + "g3"])


@pytest.mark.parametrize("graphs", [(), (G2,), (G1, G2)])
def test_select_is_exact_or_declined(kind, make, graphs):
    query = PREFIXES + "SELECT DISTINCT ?x WHERE { ?x :link/:link :n7 } # the end"
    links = pairs_of(QUADS, LINK, graphs)
    expected = {s for s, middle in links if (middle, node(7)) in links}
    declined = (
        kind == "virtuoso"
        or (kind in ("oxigraph server", "jena", "mock") and not graphs)
        or ("mock" in kind and len(expected) >= 25)
    )
    assert expected or graphs == (G2,)
    assert make(graphs).select(query) == (None if declined else expected)


def test_select_names_blank_nodes_as_lookups_do(store):
    found = store.select(PREFIXES + "SELECT DISTINCT ?x { ?x a :Toxic }")
    expected = {member for _, member in store.lookup(TYPE, [E + "Toxic"], True)}
    assert found == (None if isinstance(store, Endpoint) else expected)


@pytest.mark.parametrize(
    "body",
    [
        "{" * 6000 + "?x a :A" + "}" * 6000,
        " UNION ".join(["{ ?x a :A }"] * 20_000),
        "?x " + "|".join([":link"] * 20_000) + " :n1",
        "?x a :A " + "FILTER(?x != :n1) " * 20_000,
        "?x a <a%>",
    ],
    ids=["deep", "unions", "alternatives", "filters", "invalid IRI"],
)
def test_select_declines_what_would_break_the_engine(make, body):
    assert make([G1]).select(f"{PREFIXES}SELECT DISTINCT ?x {{ {body} }}") is None


@pytest.mark.parametrize("graphs", [(), (G1,), (G1, G2)])
def test_set_operations(make, graphs):
    store, links = make(graphs), pairs_of(QUADS, LINK, graphs)
    assert set(zip(*store.columns(LINK), strict=True)) == links
    assert set(store.subjects(LINK)) == {s for s, _ in links}
    assert set(store.objects(LINK)) == {o for _, o in links}
    assert set(store.ends([LINK], [LINK, E + "none"])) == {node for x in links for node in x}
    assert store.count(LINK, None, 7) == 7
    assert store.count(LINK, E + "water", 7) == 0
    used = {quad[1] for quad in QUADS if not graphs or quad[3] in graphs}
    assert store.vocabulary() == ({o for _, o in pairs_of(QUADS, TYPE, graphs)}, used)


def test_set_operations_keep_literals_and_blank_nodes(store):
    assert set(store.objects(VALUE)) == {*LITERALS, '"inner"'}
    assert set(zip(*store.columns(HAS), strict=True)) == set(store.pairs(HAS))
    assert set(store.subjects(HAS)) == {s for s, _ in store.pairs(HAS)}
    ((_, inner),) = set(store.lookup(TYPE, [E + "Toxic"], True))
    assert store.members([E + "Toxic", E + "OnlyInG1"]) == {inner, node(1)}
    assert store.members([]) == set()


def test_some_of_the_named_graphs(kind, make):
    unnamed = ["urn:example:data"] * (kind == "virtuoso")
    assert make().graph_names() == [G1, G2, *unnamed]
    assert make([G2]).graph_names() == [G2]
    for chosen, wanted, left in [((), [G1, E + "g3"], [G1]), ([G2], [G1, G2], [G2])]:
        part = make(chosen).only(wanted)
        assert set(part.pairs(LINK)) == pairs_of(QUADS, LINK, left)
        assert set(part.lookup(LINK, [E + "é"], True)) == {(E + "é", node(0))}
        assert part.in_use([E + "A"], [LINK]) == {LINK}
    assert not any(make().only([]).quads()) and not any(make([G2]).only([G1]).quads())


def test_bounded_counts(make):
    sizes = make([G1]).counts([E + "OnlyInG1", E + "A"], [LINK, HAS, E + "100%"], 50)
    assert sizes == {E + "OnlyInG1": 1, E + "A": 0, LINK: 50, HAS: 1, E + "100%": 0}
    assert make([G1]).total([E + "OnlyInG1", E + "A"], [HAS], 50) == 2
    assert make([G1]).total([E + "OnlyInG1"], [LINK, HAS], 50) == 50


def test_a_sample_comes_from_its_origins(store):
    sources = {s for s, _ in pairs_of(QUADS, LINK, ())}
    some = set(islice(store.sample([(Role(LINK), None)], 5), 5))
    assert some and some <= sources
    assert set(store.sample([(Role(TYPE), E + "OnlyInG1")], 5)) == {node(1)}
    assert set(store.sample([(Role(LINK, inverse=True), node(0))], 5)) == {
        o for s, o in pairs_of(QUADS, LINK, ()) if s == node(0)
    }


def test_several_predicates_in_one_lookup(store):
    nodes, predicates = [node(1), node(2), E + "bag"], [LINK, TYPE, HAS, E + "100%"]
    expected = {(s, p, o) for s, p, o, _ in QUADS if s in nodes and p in predicates}
    assert set(store.lookup_many(predicates, nodes, False)) == expected
    expected = {(o, p, s) for s, p, o, _ in QUADS if o in nodes and p in predicates}
    assert set(store.lookup_many(predicates, nodes, True)) == expected


def test_several_predicates_and_literals_in_one_lookup(store):
    values = [x for x in LITERALS if x.endswith('"')]
    expected = {(o, p, s) for s, p, o, _ in QUADS if o in values and p in (VALUE, LINK)}
    assert set(store.lookup_many([VALUE, LINK], values, True)) == expected != set()


@pytest.mark.parametrize("graphs", [(), (G1,), (G1, G2)])
def test_solutions_join_across_graphs(make, graphs):
    def pattern(scope):
        return scope(f"?x <{LINK}> ?y") + scope(f"?y <{LINK}> ?z")

    store, links = make(graphs), pairs_of(QUADS, LINK, graphs)
    expected = {(x, z) for x, y in links for u, z in links if y == u}
    found = store.solutions(["?x", "?z"], pattern)
    assert (found and set(found)) == (expected if store.runs_sparql else None)
    if store.runs_sparql:
        assert len(expected.intersection(store.solutions(["?x", "?z"], pattern, 3))) == 3


def test_expecting_changes_no_reply(store):
    used = min(store.objects(TYPE))
    names = {used, LINK, E + "absent"}
    for classes, properties in (({used}, {LINK}), ({LINK}, {used}), (names, names)):
        with store.expecting(classes, properties):
            assert store.in_use(names, ()) == {used} and store.in_use((), names) == {LINK}
