"""Data whose IRIs nearly match the ontology's."""

import pytest

from horngql_rdf import IncompleteError, Ontology
from tests.oracle.generator import EX
from tests.support import bare_store, run, stream

TBOX = ":Acc rdfs:range :Trust . :Gate rdfs:subClassOf :Online . :name a owl:DatatypeProperty ."
OTHER_END = EX[:-1] + ("/" if EX.endswith("#") else "#")


@pytest.fixture(params=["file", "store"])
def over(request):
    def knowledge(data):
        source = stream(data) if request.param == "file" else bare_store(stream(data).read())
        return Ontology(stream(TBOX)).over(source)

    return knowledge


@pytest.mark.parametrize("beside", ["", ":g a :Gate ."])
@pytest.mark.parametrize(
    "wrong", [EX.replace("http:", "https:") + "Acc", OTHER_END + "Acc", EX + "acc"]
)
def test_a_near_miss_names_both_spellings(over, wrong, beside):
    known = over(f":a <{wrong}> :b . {beside}")
    (warning,) = known.ask().warnings
    assert f"<{wrong}>" in warning and f"<{EX}Acc>" in warning
    assert not known.check().complete
    with pytest.raises(IncompleteError):
        known.ask(strict=True)


def test_the_same_names_in_another_namespace(over):
    (warning,) = over(":a a <urn:other:Gate> .").ask().warnings
    assert "<urn:other:Gate>" in warning and f"<{EX}Gate>" in warning


def test_data_that_shares_nothing(over):
    answers = over(":a a :Cat ; :likes :b .").ask()
    assert answers.complete and "none of the ontology's" in answers.warnings[0]


@pytest.mark.parametrize(
    "data",
    [
        "",
        ':a rdfs:label "a" .',
        ':g a :Gate, :Cat ; <urn:other:name> "g" ; :likes :b .',
        ":g a :Gate ; :trust :b .",
        ':a :name "a" .',
    ],
)
def test_ordinary_data_stays_quiet(over, data):
    assert over(data).ask().warnings == ()


@pytest.mark.parametrize("command", ["ask", "check"])
@pytest.mark.parametrize(
    "tbox", ["# nothing\n", "<urn:o> a <http://www.w3.org/2002/07/owl#Ontology> ."]
)
def test_an_empty_ontology_fails_strict(command, tbox, tmp_path):
    (path := tmp_path / "tbox.ttl").write_text(tbox)
    result = run(command, path, "--strict")
    assert result.exit_code == 4 and "empty" in result.output
