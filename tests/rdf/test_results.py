"""Results as Python sees them: rows by name, plain values, data frames, graphs and text."""

import csv
import datetime as dt
import io
import json
import pickle
import random
from decimal import Decimal

import pyoxigraph as ox
import pytest
import rdflib

from horngql_rdf import Answers, InputError, Ontology
from horngql_rdf.cli.formats import as_text, with_possible
from horngql_rdf.logic.csv_cells import csv_cell

EX = "http://example.org/"
PREFIXES = f"PREFIX : <{EX}> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>\n"
TBOX = PREFIXES + ":Student <http://www.w3.org/2000/01/rdf-schema#subClassOf> :Person ."
DATA = """:ann a :Student; :age 20; :paid true; :born "2005-02-01"^^xsd:date; :fee 1.50;
              :seen "2024-01-01T12:00:00+01:00"^^xsd:dateTime; :note "<b>$1$</b>" .
          :bob a :Person; :fee 2; :seen "2024-01-01T12:00:00Z"^^xsd:dateTime ."""


def over(data=DATA):
    return Ontology(io.StringIO(TBOX)).over(io.StringIO(PREFIXES + data))


def test_rows_have_names_and_stay_tuples():
    text = "SELECT ?class (COUNT(?x) AS ?count) { ?x a ?class FILTER(?class = :Person) }"
    [row] = over().query(PREFIXES + text + " GROUP BY ?class").to_python()
    assert (row["class"], row.count, row[1], row[:1]) == (EX + "Person", 2, 2, (EX + "Person",))
    assert row == (EX + "Person", 2) and hash(row) == hash(tuple(row)) and repr(row)[0] == "("
    assert pickle.loads(pickle.dumps(row))._asdict() == {"class": EX + "Person", "count": 2}
    with pytest.raises(KeyError):
        row["other"]
    assert [(pair.individual, pair["class"]) for pair in over().ask("Student")] == [
        (EX + "ann", EX + "Student")
    ]


@pytest.mark.parametrize(
    ("literal", "value"),
    [
        ('"+02"^^xsd:int', 2),
        ("2.0", Decimal("2.0")),
        ('"0.1"^^xsd:float', 0.1),
        ('"-INF"^^xsd:double', float("-inf")),
        ('"0"^^xsd:boolean', False),
        ('"2024-02-29+02:00"^^xsd:date', dt.date(2024, 2, 29)),
        ('"2024-02-28T24:00:00"^^xsd:dateTime', dt.datetime(2024, 2, 29)),
        ('"2024-01-01T00:30:00.25+01:00"^^xsd:dateTime', "2024-01-01T00:30:00.250000+01:00"),
        ('"08:15:00"^^xsd:time', dt.time(8, 15)),
        ('"-PT90M"^^xsd:dayTimeDuration', dt.timedelta(minutes=-90)),
        ('"FF"^^xsd:hexBinary', b"\xff"),
        ('"chat"@fr', "chat"),
        ('"P1Y"^^xsd:duration', "P1Y"),
        ('"-0044-03-15"^^xsd:date', "-0044-03-15"),
        ('"many"^^xsd:integer', "many"),
    ],
)
def test_plain_values(literal, value):
    [(found,)] = over(f":a :p {literal} .").query(PREFIXES + "SELECT ?v { :a :p ?v }").to_python()
    if getattr(found, "tzinfo", None):
        found = found.isoformat()
    assert found == value and type(found) is type(value)


def test_a_data_frame_has_typed_columns():
    pandas = pytest.importorskip("pandas")
    optional = "OPTIONAL { ?x :age ?age; :paid ?paid; :born ?born }"
    text = f"SELECT * {{ ?x a :Person; :fee ?fee; :seen ?seen {optional} }} ORDER BY ?x"
    frame = over().query(PREFIXES + text).to_pandas()
    assert list(frame) == ["x", "fee", "seen", "age", "paid", "born"]
    assert [frame[name].dtype.kind for name in list(frame)[1:]] == list("fMibM")
    assert (frame.fee.sum(), frame.age.sum(), frame.age.isna().tolist()) == (3.5, 20, [False, True])
    assert frame.seen[1] - frame.seen[0] == pandas.Timedelta(hours=1)
    assert over().ask("Student").to_pandas().to_dict("records") == [
        {"individual": EX + "ann", "class": EX + "Student"}
    ]
    assert over().query(PREFIXES + "SELECT ?x { ?x a :None }").to_pandas().shape == (0, 1)


def test_construct_gives_a_graph():
    result = over().query(PREFIXES + "CONSTRUCT { ?x :is 1 } { ?x a :Person }")
    expected = rdflib.Graph().parse(data=PREFIXES + ":ann :is 1 . :bob :is 1 .")
    assert set(result.to_graph()) == set(expected)
    assert {row.subject for row in result} == {EX + "ann", EX + "bob"}
    with pytest.raises(InputError, match="no graph"):
        over().query("ASK {}").to_graph()


def test_a_notebook_shows_text_as_text_and_only_the_first_rows():
    page = over().query(PREFIXES + "SELECT ?x ?note { ?x :note ?note }")._repr_html_()
    assert "<td>:ann</td><td>&lt;b&gt;$1$&lt;/b&gt;</td>" in page
    page = Answers({"a:A": {f"a:{n}" for n in range(99)}}, False, ("<why>",))._repr_html_()
    assert page.count("<tr>") == 26 and "25 of 99 rows</p><p>&lt;why&gt;" in page


@pytest.mark.parametrize("number", ["-5", "+5", "-5.", "-.5", "-1.5E-3", "-INF", "-1/3"])
def test_csv_never_changes_a_number(number):
    assert csv_cell(number) == number


@pytest.mark.parametrize("text", ["=1+1", "-1+1", "@SUM(A1)", " +A1", "-5e", "-٣"])
def test_csv_guards_formulas_unless_it_must_be_exact(text):
    result = over(f':a :p "{text}" .').query(PREFIXES + "SELECT ?v { :a :p ?v }")
    assert result.serialize("csv").decode() == f"v\r\n'{text}\r\n"
    assert result.serialize("csv-exact").decode() == f"v\r\n{text}\r\n"


@pytest.mark.parametrize("sizes", [[900] * 5, [2_004, 2_004, 3], [30] * 200])
def test_every_format_of_answers_reads_back_in_order(sizes):
    chance = random.Random(0)
    names = [f"{EX}{n}" for n in range(2_000)] + [EX + "1,é", "Urn:x", "_:b1", "urn:x:"]
    members = {f"{EX}C{n}": set(chance.sample(names, size)) for n, size in enumerate([*sizes, 0])}
    answers = Answers(members, True, ())
    expected = sorted((one, name) for name, some in members.items() for one in some)

    def written(format):
        return "".join(as_text(answers, format))

    assert list(answers) == expected == list(answers)
    assert list(map(tuple, csv.reader(io.StringIO(written("csv")))))[1:] == expected
    assert [tuple(line.split("\t")) for line in written("tsv").splitlines()[1:]] == expected
    assert [tuple(row.values()) for row in json.loads(written("json"))["answers"]] == expected
    for format in ("ntriples", "turtle"):
        quads = ox.parse(written(format), ox.RdfFormat.TURTLE)
        assert [(str(x.subject).strip("<>"), x.object.value) for x in quads] == expected


def test_possible_answers_stand_apart_from_certain_ones():
    answers = Answers({"a:A": {"a:x"}}, False, ())

    def written(format):
        return "".join(with_possible(answers, format, str))

    assert json.loads(written("json"))["possible"] is None and "no bound" in written("table")
    answers.possible = Answers({"a:B": {"a:x"}}, True, ())
    assert written("csv") == "individual,class,status\na:x,a:A,certain\na:x,a:B,possible\n"
    assert json.loads(written("json"))["possible"] == [{"individual": "a:x", "class": "a:B"}]
    assert written("table").endswith("\nindividual  possible classes\na:x         a:B\n")
    with pytest.raises(InputError, match="format with columns"):
        written("turtle")
