from tests.support import run

PREFIXES = """
@prefix : <http://example.org/> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
"""
# :tom is :thomas by a merge, and so a :Pet, and so by cases :dinner is :Meat.
PETS = """
:chip a owl:InverseFunctionalProperty .
:Pet rdfs:subClassOf [ owl:unionOf ( :Cat :Dog ) ] .
:Cat rdfs:subClassOf [ owl:onProperty :eats ; owl:allValuesFrom :Meat ] .
:Dog rdfs:subClassOf [ owl:onProperty :eats ; owl:allValuesFrom :Meat ] .
:Meat owl:disjointWith :Plant .
"""
TOM = ":tom :chip :c1 ; :eats :dinner . :thomas :chip :c1 ; a :Pet ."


def written(path, turtle):
    path.write_text(PREFIXES + turtle)
    return path


def outcome(*arguments):
    result = run(*arguments)
    assert result.exception is None or isinstance(result.exception, SystemExit)
    return result.stdout, result.stderr, result.exit_code


def as_fresh(*arguments):
    """Run a command with the cache, and hold it against the same without."""
    found = outcome(*arguments)
    assert found == outcome(*arguments, "--no-cache")
    return found
