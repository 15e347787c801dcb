import json
import random
import re
from importlib.resources import files

import pytest

from horngql_rdf.dialects.labels import Labels
from tests.dialects.support import EMPTY_GRAPH, exported, opened
from tests.oracle.generator import EX

OTHER = "http://example.org/other/"


@pytest.mark.parametrize(
    ("local", "label"),
    [
        ("Person", "Person"),
        ("part-list", "part_list"),
        ("v1.2", "v1_2"),
        ("Größe", "Grosse"),
        ("Łódź", "Lodz"),
        ("人", "u4EBA"),
        ("3D", "n3D"),
        ("Match", "Match_"),
        ("individual", "individual_"),
        ("owl_sameAs", "owl_sameAs_"),
        ("a__b", "a_b"),
    ],
)
def test_a_label_is_the_local_name_as_far_as_it_can_be(local, label):
    assert Labels([EX + local], []).of(EX + local) == label


def test_a_clash_is_settled_by_namespace_then_by_kind_then_by_hash():
    classes = [EX + "Order", OTHER + "Order", EX + "Author", EX + "a-b", EX + "a.b"]
    labels = Labels(classes, [EX + "author"])
    found = [labels.of(term) for term in (*classes, EX + "author")]
    assert found[:3] + found[5:] == ["t_Order", "other_Order", "Author_class", "author_property"]
    assert all(re.fullmatch("a_b__[0-9a-f]{10}", label) for label in found[3:5])


@pytest.mark.parametrize("seed", range(20))
def test_labels_are_distinct_identifiers_in_any_order(seed):
    rng = random.Random(seed)
    bits = ["a", "A", "á", "_", "-", "t", "1", "class", "Literal", "in", "owl_Thing", "x" * 70, ""]
    terms = sorted(
        {
            rng.choice((EX, OTHER, "urn:", "http://t/")) + "".join(rng.choices(bits, k=size))
            for size in (1, 2, 3) * 150
        }
    )
    classes, properties = terms[::3], terms[1::3]
    labels = list(map(Labels(classes, properties).of, terms))
    assert labels == list(map(Labels(classes[::-1], properties[::-1]).of, terms))
    assert all(re.fullmatch("[A-Za-z][A-Za-z0-9_]{0,126}", label) for label in labels)
    taken = [*labels, "Individual", "Literal", "owl_Thing", "IN"]
    assert len({label.lower() for label in taken}) == len(taken)


def test_no_keyword_of_the_grammar_or_the_engine_is_a_label(frogql):
    grammar = (files("gqlppy") / "gql-earley.lark").read_text(encoding="utf-8")
    words = {*re.findall(r'"([A-Z][A-Z_0-9]+)"i', grammar), "INDEX", "SHOW", "STR", "DEFAULT"}
    assert len(words) > 200
    spellings = [spelling for word in words for spelling in (word, word.lower(), word.title())]
    labels = [Labels([EX + word], []).of(EX + word) for word in spellings]
    assert words.isdisjoint(map(str.upper, labels))
    frogql.run(EMPTY_GRAPH, *(f"MATCH (x:{x})-[:{x}]->() RETURN x.iri" for x in labels))


@pytest.mark.parametrize(
    "more",
    [
        f":b a <{OTHER}Person> , :person , :Individual .",
        f":b a [ owl:intersectionOf ( <{OTHER}Person> :person ) ] ; a :person .",
        f":person a owl:Class . :b <{OTHER}person> :c .",
    ],
)
def test_data_neither_takes_nor_changes_a_label(frogql, tmp_path, more):
    ontology, knowledge = opened(tmp_path, ":Person a owl:Class .", f":a a :Person . {more}")
    graph = exported(knowledge, tmp_path)
    assert json.loads(graph)["nodes"][0]["labels"] == ["Individual", "Person"]
    for source in (ontology, knowledge):
        assert frogql.answers(graph, source.rewrite(EX + "Person", to="gql")) == {EX + "a"}


def test_a_class_that_only_the_data_has_can_be_asked(frogql, tmp_path):
    _, knowledge = opened(tmp_path, ":A a owl:Class .", f":a a :B . :b a <{OTHER}B> .")
    query = knowledge.rewrite(OTHER + "B", to="gql")
    assert frogql.answers(exported(knowledge, tmp_path), query) == {EX + "b"}
