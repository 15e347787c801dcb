"""SWRL rules, read from their RDF form (SWRL, §6)."""

from collections.abc import Sequence

from horngql_rdf.datatypes.builtins import SWRLB, SWRLM, TEMPORAL
from horngql_rdf.datatypes.builtins.lists import MAKING_LISTS
from horngql_rdf.datatypes.builtins.temporal import GRANULARITIES
from horngql_rdf.datatypes.literals import canonical
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic import safe_rules as s
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.terms import (
    OWL,
    RDF,
    SAME_AS,
    SWRL,
    TYPE,
    Literal,
    Term,
    is_iri,
    is_literal,
    local_name,
)
from horngql_rdf.owl.expressions import Expressions, Malformed

# Protégé and the OWL API make up variables in these namespaces, and do not always declare them.
_VARIABLES = ("urn:swrl#", "urn:swrl:var#")
_IS_ENABLED = "http://swrl.stanford.edu/ontologies/3.3/swrla.owl#isRuleEnabled"
_SAME = (SAME_AS, SWRL + "SameIndividualAtom")
_DIFFERENT = (OWL + "differentFrom", SWRL + "DifferentIndividualsAtom")


def read_rule(reader: Expressions, node: Term) -> s.RuleAxiom:
    body, head = (
        tuple(_atom(reader, atom) for atom in _atoms(reader, node, SWRL + side))
        for side in ("body", "head")
    )
    if not _lists_in(body).isdisjoint(s.variables(head)):
        raise Malformed("a rule that puts a list in its head")
    concepts, roles = s.mentioned((*body, *head))
    given = (x for atom in (*body, *head) for x in s.arguments(atom) if isinstance(x, str))
    individuals = tuple(dict.fromkeys(x for x in given if not is_literal(x)))
    named = (c.OneOf(individuals),) if individuals else ()
    return s.RuleAxiom("Rule", (*concepts, *named), roles, s.SafeRule(body, head))


def is_disabled(reader: Expressions, node: Term) -> bool:
    """Whether the rule is switched off in Protégé's rule tab."""
    switches = filter(is_literal, reader.values(node, _IS_ENABLED))
    return any(Literal.of(switch).text in ("false", "0") for switch in switches)


def _atoms(reader: Expressions, rule: Term, side: Term) -> list[Term]:
    return reader.items(reader.one(rule, side))


def _atom(reader: Expressions, node: Term) -> s.Atom:
    def has(name: str) -> bool:
        return bool(reader.values(node, SWRL + name))

    def one(name: str) -> Term:
        return reader.one(node, SWRL + name)

    if has("builtin"):
        return _builtin_atom(reader, one("builtin"), reader.items(one("arguments")))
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


def _builtin_atom(reader: Expressions, name: Term, given: list[Term]) -> s.Atom:
    if name == SWRLB + "member" and len(given) == 2 and _is_list(reader, given[1]):
        members = reader.items(given[1])
        # An individual is a member under any of its names, which is what a class atom tests.
        if members and all(_is_individual(reader, member) for member in members):
            return s.ClassAtom(c.OneOf(tuple(members)), _argument(reader, given[0]))
    arguments = [_builtin_argument(reader, term) for term in given]
    if name == SWRLM + "eval" and len(given) > 2 and is_literal(given[1]):
        # The formula speaks of the variables by name, and a built-in gets only their values.
        names = [local_name(x.name) if isinstance(x, s.Variable) else "" for x in arguments[2:]]
        arguments[1] = s.packed([given[1], *names], s.FORMULA)
    return s.BuiltinAtom(name, tuple(arguments))


def _builtin_argument(reader: Expressions, term: Term) -> s.Argument:
    if _is_list(reader, term):
        return _constant_list(reader, term)
    if term.startswith(TEMPORAL) and local_name(term).lower() in GRANULARITIES:
        return Literal(local_name(term)).term
    return _argument(reader, term)


def _constant_list(reader: Expressions, node: Term) -> Term:
    members = reader.items(node)
    if not all(map(is_literal, members)):
        raise Malformed("a list in a rule with a member that is no literal")
    return s.packed(list(map(canonical, members)), s.LIST)


def _lists_in(body: Sequence[s.Atom]) -> set[s.Argument]:
    """The arguments that stand for lists."""
    atoms = [atom for atom in body if isinstance(atom, s.BuiltinAtom) and atom.arguments]
    found = {x.arguments[0] for x in atoms if x.name.removeprefix(SWRLB) in MAKING_LISTS}
    constants = (x for atom in atoms for x in atom.arguments if isinstance(x, str))
    found.update(x for x in constants if s.unpacked(x, s.LIST) is not None)
    equations = [atom.arguments for atom in atoms if atom.name == SWRLB + "equal"]
    return set(closure(found, lambda x: [y for pair in equations if x in pair for y in pair]))


def _is_list(reader: Expressions, term: Term) -> bool:
    return term == RDF + "nil" or bool(reader.values(term, RDF + "first"))


def _is_individual(reader: Expressions, term: Term) -> bool:
    is_variable = isinstance(_argument(reader, term), s.Variable)
    return is_iri(term) and not (is_variable or _is_list(reader, term))


def _argument(reader: Expressions, term: Term) -> s.Argument:
    declared = SWRL + "Variable" in reader.values(term, TYPE)
    if declared or (is_iri(term) and term.startswith(_VARIABLES)):
        return s.Variable(term)
    return canonical(term)
