"""SWRL rules, read from their RDF form (SWRL, §6)."""

from horngql_rdf.datatypes.literals import canonical
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic import safe_rules as s
from horngql_rdf.logic.terms import OWL, SAME_AS, SWRL, TYPE, Term, is_iri, is_literal
from horngql_rdf.owl.expressions import Expressions, Malformed

# Protégé and the OWL API make up variables in these namespaces, and do not always declare them.
_VARIABLES = ("urn:swrl#", "urn:swrl:var#")
_SAME = (SAME_AS, SWRL + "SameIndividualAtom")
_DIFFERENT = (OWL + "differentFrom", SWRL + "DifferentIndividualsAtom")


def read_rule(reader: Expressions, node: Term) -> s.RuleAxiom:
    body, head = (
        tuple(_atom(reader, atom) for atom in _atoms(reader, node, SWRL + side))
        for side in ("body", "head")
    )
    concepts, roles = s.mentioned((*body, *head))
    given = (x for atom in (*body, *head) for x in s.arguments(atom) if isinstance(x, str))
    individuals = tuple(dict.fromkeys(x for x in given if not is_literal(x)))
    named = (c.OneOf(individuals),) if individuals else ()
    return s.RuleAxiom("Rule", (*concepts, *named), roles, s.SafeRule(body, head))


def _atoms(reader: Expressions, rule: Term, side: Term) -> list[Term]:
    return reader.items(reader.one(rule, side))


def _atom(reader: Expressions, node: Term) -> s.Atom:
    def has(name: str) -> bool:
        return bool(reader.values(node, SWRL + name))

    def one(name: str) -> Term:
        return reader.one(node, SWRL + name)

    if has("builtin"):
        given = reader.items(one("arguments"))
        return s.BuiltinAtom(one("builtin"), tuple(_argument(reader, x) for x in given))
    first = _argument(reader, one("argument1"))
    if has("dataRange"):
        return s.RangeAtom(reader.concept(one("dataRange")), first)
    if has("classPredicate"):
        concept = reader.concept(one("classPredicate"))
        is_range = c.is_data_range(concept)
        return s.RangeAtom(concept, first) if is_range else s.ClassAtom(concept, first)
    second = _argument(reader, one("argument2"))
    # The OWL API writes these two as property atoms.
    kinds = {*reader.values(node, TYPE), *reader.values(node, SWRL + "propertyPredicate")}
    if not kinds.isdisjoint(_SAME):
        return s.SameAtom(first, second)
    if not kinds.isdisjoint(_DIFFERENT):
        return s.DifferentAtom(first, second)
    if not has("propertyPredicate"):
        raise Malformed("a rule atom with no class, property, data range or built-in")
    name, inverse = reader.role(one("propertyPredicate"))
    return s.PropertyAtom(name, second, first) if inverse else s.PropertyAtom(name, first, second)


def _argument(reader: Expressions, term: Term) -> s.Argument:
    declared = SWRL + "Variable" in reader.values(term, TYPE)
    if declared or (is_iri(term) and term.startswith(_VARIABLES)):
        return s.Variable(term)
    return canonical(term)
