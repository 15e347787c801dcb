"""Checks of an explanation's JSON that use only the independent chase."""

import io
import re

from horngql_rdf import Ontology
from tests.oracle import chase
from tests.oracle.generator import EX, PREFIXES

TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
SAME_AS = "http://www.w3.org/2002/07/owl#sameAs"
NOTHING = "http://www.w3.org/2002/07/owl#Nothing"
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
    """What it says holds does, and what it says is lacking is."""
    record = explanation.to_json()
    assert not record["holds"] and record["tree"][0]["kind"] == "lacks"
    assert not INVENTED.search(record["text"]), record["text"]
    assert len(record["tree"]) > 1, record["text"]
    for step in record["tree"]:
        if step["triple"]:
            subject, predicate, value = triple = tuple(step["triple"])
            found = (
                (subject, value) in result.types if predicate == TYPE else triple in result.edges
            )
            # The chase does not see that a range of one value gives that value.
            is_forced = step["kind"] == "holds" and value.startswith('"')
            is_forced &= all(edge[2] != value for edge in result.edges)
            if found or (result.finished and not is_forced):
                assert found == (step["kind"] == "holds"), f"{step['text']}\n{record['text']}"
