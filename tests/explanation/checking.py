"""Checks of an explanation's JSON by the naive chase, and by a search for small models."""

import io
import re

import pyoxigraph as ox

from horngql_rdf import Ontology
from horngql_rdf.datatypes.literals import canonical
from horngql_rdf.owl.axioms import read_statements
from horngql_rdf.rdf.terms import from_oxigraph
from tests.explanation.steps_by_models import check_steps
from tests.non_horn.semantics import SmallModels
from tests.oracle import chase
from tests.oracle.generator import EX, PREFIXES
from tests.oracle.reading import triples_of

TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
SAME_AS = "http://www.w3.org/2002/07/owl#sameAs"
NOTHING = "http://www.w3.org/2002/07/owl#Nothing"
DATA_PROPERTY = "http://www.w3.org/2002/07/owl#DatatypeProperty"
# A line that shows a class which the compiler invented. The variables of rules look alike.
INVENTED = re.compile(r"(?m)^(?!.*(Rule: |\w\())(.*\?[a-z0-9])")


def knowledge(tbox, data=""):
    """Both are Turtle, and need no prefixes of their own."""
    return Ontology(io.StringIO(PREFIXES + tbox)).over(io.StringIO(PREFIXES + data))


def some(role, filler, kind="someValuesFrom"):
    return f"[ a owl:Restriction ; owl:onProperty {role} ; owl:{kind} {filler} ]"


def both(*operands):
    return f"[ a owl:Class ; owl:intersectionOf ( {' '.join(operands)} ) ]"


def local(explanation):
    """The cited facts, by local names."""
    return {" ".join(re.sub(".*#", "", term) for term in fact) for fact in explanation.facts}


def iri(name):
    return EX + name


def _written(term):
    """Blank and unnamed nodes get IRIs, which are all that the chase reports."""
    if isinstance(term, dict):
        return f"<urn:unnamed:{term['unnamed']}>"
    return term if term.startswith('"') else f"<{term.replace('_:', 'urn:blank:')}>"


def _line(triple):
    return " ".join(map(_written, triple)) + " ."


def entails(lines, triple):
    subject, predicate, value = (_written(term).strip("<>") for term in triple)
    ends = [subject] if predicate == TYPE else [subject, value]
    if predicate == SAME_AS:
        return entails([*lines, f"<{subject}> a <urn:mark> ."], (value, TYPE, "urn:mark"))
    if value.startswith('"'):
        test = f"{some(f'<{predicate}>', triple[2], 'hasValue')} rdfs:subClassOf <urn:mark> ."
        return entails([*lines, test], (triple[0], TYPE, "urn:mark"))
    result = chase(PREFIXES, *lines, *(f"<{end}> a owl:Thing ." for end in ends))
    if value == NOTHING:
        return not result.consistent
    if predicate == TYPE:
        return (subject, value) in result.types
    return (subject, predicate, value) in result.edges


def check_proof(explanation):
    """It is enough, has nothing to spare, is right step by step, and shows all that it cites."""
    record = explanation.to_json()
    tree, text = record["tree"], record["text"]
    axioms = [axiom["turtle"] for axiom in record["axioms"]]
    lines = axioms + [_line(fact) for fact in record["facts"]]
    goal = tree[0]["triple"]
    assert record["holds"] and goal[1:] == [TYPE, record["class"]], text
    assert record["individual"] in (None, goal[0])
    assert entails(lines, goal), text
    # A conflict is about one individual, and the chase does not say whom its conflicts are about.
    # Trimming uses the Horn rules, which do not merge an unnamed individual with a listed one.
    is_minimal = record["class"] != NOTHING and "owl:oneOf" not in record["turtle"]
    for spared in lines if is_minimal else ():
        assert not entails([line for line in lines if line != spared], goal), f"{spared}\n{text}"

    for step in tree:
        premises = [tree[number] for number in step["premises"]]
        claims = [x for x in [step, *premises] if x["kind"] != "note"]
        # A triple does not hold the description of an unnamed individual, or a class expression.
        are_triples = all(x["triple"] and " has some " not in x["text"] for x in claims)
        if step["kind"] == "derived" and are_triples and "differentFrom" not in step["text"]:
            given = [axioms[number] for number in step["axioms"]]
            given += [_line(premise["triple"]) for premise in claims[1:]]
            assert entails(given, step["triple"]), f"{step['text']}\n{text}"

    facts = [step for step in tree if step["kind"] == "fact"]
    assert {tuple(step["triple"]) for step in facts} == set(map(tuple, record["facts"]))
    assert all(f"fact:  {step['text']}" in text for step in facts) or "more facts" in text
    assert all(f"axiom: {axiom['text']}" in text for axiom in record["axioms"])
    assert not INVENTED.search(text), text
    return record


def check_miss(explanation, result):
    """What it says holds does, and what it says is lacking is. `result` is from the chase."""
    record = explanation.to_json()
    assert not record["holds"] and record["tree"][0]["kind"] == "lacks"
    assert not INVENTED.search(record["text"]), record["text"]
    assert len(record["tree"]) > 1, record["text"]
    if record["refuted"]:
        check_refutation(explanation)
    for step in record["tree"][:1] if record["refuted"] else record["tree"]:
        if step["triple"]:
            subject, predicate, value = triple = tuple(step["triple"])
            found = (
                (subject, value) in result.types if predicate == TYPE else triple in result.edges
            )
            if found or result.finished:
                assert found == (step["kind"] == "holds"), f"{step['text']}\n{record['text']}"


def check_refutation(explanation):
    """What it cites has no small model with the assertion, and each of its steps is valid."""
    record = explanation.to_json()
    assert record["refuted"] and not record["holds"], record["text"]
    if triple := record["tree"][0]["triple"]:
        assert not has_small_model(record["turtle"] + _line(triple)), record["text"]
    check_steps(explanation)


def check_conflict(explanation):
    """What it cites has no model. Returns whether the chase shows that, which is a proof.

    The chase misses a conflict that needs cases. Then no small model may exist.
    """
    record = explanation.to_json()
    assert record["holds"], record["text"]
    result = chase(record["turtle"])
    if not result.consistent or result.has_ill_typed_value:
        return True
    assert not has_small_model(record["turtle"]), record["text"]
    return False


def check_no_small_model_refutes(explanation):
    """For a proof or conflict in any part of OWL 2 DL, which the chase may be unable to read."""
    record = explanation.to_json()
    assert record["holds"], record["text"]
    goal = None if record["class"] == NOTHING else tuple(record["tree"][0]["triple"])
    assert not has_small_model(record["turtle"], without=goal), record["text"]


def _as_read(triple):
    """With its literal as the product holds it. No model would have the value otherwise."""
    subject, predicate, value = triple
    if value.startswith('"'):
        (quad,) = ox.parse(f"<a:> <a:> {value} .", ox.RdfFormat.N_TRIPLES)
        value = canonical(from_oxigraph(quad.object))
    return subject, predicate, value


def has_small_model(turtle, without=None):
    """Whether the document has a model of at most five things, in which `without` is false.

    The product reads the axioms, but their meaning comes from tests/non_horn/semantics.py.
    """
    statements = read_statements({"cited": [_as_read(x) for x in triples_of(turtle)]})
    facts = [*statements.facts, without] if without else statements.facts
    names = {s for s, _, _ in facts} | {o for _, p, o in facts if p != TYPE}
    names = {name for name in names | statements.individuals if not name.startswith('"')}
    data_properties = {s for s, p, o in statements.triples if (p, o) == (TYPE, DATA_PROPERTY)}
    data_properties |= {p for _, p, o in facts if o.startswith('"')}
    literals = {o for _, _, o in statements.triples if o.startswith('"')}
    for size in range(1, 6):
        models = SmallModels(size, names, data_properties)
        models.values += sorted(literals - set(models.values))
        models.require(statements.axioms, statements.facts)
        if models.has_one(without):
            return True
    return False
