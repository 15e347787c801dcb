"""The nearest miss. Its claims are checked on random ontologies in test_proofs.py."""

from tests.explanation.checking import both, knowledge, some


def miss(tbox, data, name="Goal"):
    explanation = knowledge(tbox, data).explain(name, "x")
    assert not explanation and not explanation.facts
    return [line.lstrip("│├└─ ") for line in str(explanation).splitlines()]


def test_the_way_of_which_most_holds_is_shown():
    tbox = f"""
        {both(":A", ":P", ":Q")} rdfs:subClassOf :Goal .
        {both(":A", ":B", ":C")} rdfs:subClassOf :Goal . :D rdfs:subClassOf :B ."""
    assert miss(tbox, ":x a :A , :D .") == [
        ":x a :Goal does not follow",
        "axiom: :A and :B and :C SubClassOf :Goal",
        "holds: :x a :A",
        "holds: :x a :B",
        "lacks: :x a :C",
    ]


def test_a_part_holds_although_the_data_never_uses_the_other():
    tbox = f"{both(some(':r', ':A'), ':Unused')} rdfs:subClassOf :Goal ."
    assert miss(tbox, ":x :r :y . :y a :A .")[2:] == [
        "holds: :x a (:r some :A)",
        "lacks: :x a :Unused",
    ]


def test_the_nearest_of_many_neighbours_is_chosen():
    tbox = f"{some(':r', both(':A', ':B'))} rdfs:subClassOf :Goal ."
    data = "".join(f":x :r :n{i} ." for i in range(100)) + ":n99 a :A ."
    assert miss(tbox, data)[2:] == ["holds: :x :r :n99", "holds: :n99 a :A", "lacks: :n99 a :B"]


def test_a_missing_value_is_named():
    tbox = f"{some(':age', '5', 'hasValue')} rdfs:subClassOf :Goal ."
    assert miss(tbox, ":x :age 6 .")[2:] == ["lacks: :x :age 5"]


def test_a_definition_is_not_offered_as_a_way_to_its_own_part():
    tbox = f":C owl:equivalentClass {both(':Goal', ':B')} . :D rdfs:subClassOf :Goal ."
    assert not any(line.startswith("holds") for line in miss(tbox, ":x a :B ."))


def test_a_miss_stays_short():
    parts = [f":C{i}" for i in range(200)]
    lines = miss(f"{both(*parts)} rdfs:subClassOf :Goal .", f":x a {', '.join(parts[1:])} .")
    assert lines[-2:] == ["… and 193 more that hold", "lacks: :x a :C0"]
    lines = miss("".join(f"{part} rdfs:subClassOf :Goal ." for part in parts), ":x a :Other .")
    assert len(lines) == 6 and lines[-1] == "… and 197 more"


def test_only_a_miss_may_be_incomplete():
    tbox = "[] a owl:Ontology ; owl:imports <urn:absent> . :A rdfs:subClassOf :E . :D a owl:Class ."
    base = knowledge(tbox, ":x a :A .")
    asked = [("D", "x"), ("owl:Nothing", None), ("E", "x")]
    warned = ["may be incomplete" in "".join(base.explain(*pair).warnings) for pair in asked]
    assert warned == [True, True, False]


def test_a_value_outside_a_data_range():
    tbox = "[ owl:onProperty :p ; owl:someValuesFrom xsd:byte ] rdfs:subClassOf :Goal ."
    assert miss(tbox, ":x :p 300 .")[-2:] == ["holds: :x :p 300", "lacks: 300 is in xsd:byte"]
    assert miss(tbox, ':x :p "a"^^xsd:int .')[-1].endswith("which cannot be told")
