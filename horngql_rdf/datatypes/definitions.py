"""Literals whose datatype the ontology defines, such as "m"^^:Code.

OWL 2 gives these no value, but people write them. They are read in the datatype that the definition
restricts: if :Code is xsd:string[pattern "[a-z]+"], then "m"^^:Code is the string "m".
"""

from collections.abc import Callable, Iterator, Mapping

from horngql_rdf.datatypes import literals as lit
from horngql_rdf.datatypes.ranges import contains
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.terms import Literal, Term, is_literal


def canonical_under(definitions: Mapping[Term, c.Concept]) -> Callable[[Term], Term]:
    """`literals.canonical` for an ontology that defines these datatypes.

    A literal that does not meet its datatype's definition stays as it is, so its value is unknown.
    """
    if not definitions:
        return lit.canonical
    bases = {name: list(dict.fromkeys(_bases(defined))) for name, defined in definitions.items()}

    def canonical(term: Term) -> Term:
        if is_literal(term) and (literal := Literal.of(term)).datatype in bases:
            # As in an XML Schema union, the first datatype that can read the text gives its value.
            for base in bases[literal.datatype]:
                value = lit.value_of(Literal(literal.text, base).term)
                if value and contains(definitions[literal.datatype], value.term):
                    return value.term
        return lit.canonical(term)

    return canonical


def _bases(data_range: c.Concept) -> Iterator[Term]:
    match data_range:
        case c.Datatype(name) if name in lit.KINDS:
            yield lit.DECIMAL if name in lit.REALS else name
        case c.OneOf(members):
            yield from (Literal.of(member).datatype for member in members if is_literal(member))
        case c.Union(operands) | c.Intersection(operands):
            for operand in operands:
                yield from _bases(operand)
