"""Class expressions, data ranges and the atoms of rules.

`age some Adult` is about a data property or an object property, and the syntax does not say
which. The file's frames decide; for a name from an import, what stands beside it does.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from horngql_rdf.logic.terms import OWL, RDF, RDFS, XSD, Term, local_name
from horngql_rdf.rdf import limits
from horngql_rdf.rdf.syntaxes.functional import TOO_DEEP
from horngql_rdf.rdf.syntaxes.manchester.tokens import Tokens
from horngql_rdf.rdf.syntaxes.mapping import Mapping, Operand, cardinality
from horngql_rdf.rdf.syntaxes.prefixes import SWRLB
from horngql_rdf.rdf.syntaxes.signatures import GrammarError, Sort

_QUANTIFIERS = {"some": "SomeValuesFrom", "only": "AllValuesFrom"}
_BOUNDS = {"min": "MinCardinality", "max": "MaxCardinality", "exactly": "ExactCardinality"}
_FACETS = {"<": "maxExclusive", "<=": "maxInclusive", ">": "minExclusive", ">=": "minInclusive"}
_NAMED_FACETS = ("length", "minLength", "maxLength", "pattern", "totalDigits", "fractionDigits")
_SHORT_DATATYPES = ("integer", "decimal", "float", "string")
_STANDARD_DATA = {
    *(OWL + "topDataProperty", OWL + "bottomDataProperty"),
    *(RDF + name for name in ("PlainLiteral", "XMLLiteral", "langString", "HTML", "JSON")),
    *(RDFS + "Literal", OWL + "real", OWL + "rational"),
}
_EQUALITIES = {"sameas": "SameIndividualAtom", "differentfrom": "DifferentIndividualsAtom"}
_VARIABLES = "urn:swrl:var#"


@dataclass
class _Bracket:
    """What has been read since an opening bracket."""

    is_data: bool
    disjuncts: list[Operand] = field(default_factory=list)
    conjuncts: list[Operand] = field(default_factory=list)
    # Operators that wait for their last operand, such as `not` and `r some`: the constructor, its
    # other operands, and whether that last one is known to be a data range.
    waiting: list[tuple[str, list[Operand], bool]] = field(default_factory=list)

    @property
    def wants_data(self) -> bool:
        return self.waiting[-1][2] if self.waiting else self.is_data


class ExpressionParser:
    def __init__(self, tokens: Tokens, mapping: Mapping, frames: dict[Term, set[Sort]]) -> None:
        self._tokens = tokens
        self._apply = mapping.apply
        self._frames = frames
        self._namespaces = {iri.removesuffix(local_name(iri)) for iri in frames}
        self.has_imports = False

    def listed(self, read: Callable[[], Operand], separator: str = ",") -> list[Operand]:
        found = [read()]
        while self._tokens.accept(separator):
            found.append(read())
        return found

    def is_data(self, operand: Operand) -> bool:
        """Say whether the operand is surely a data property, a data range or a literal."""
        if operand.sort is not Sort.IRI:
            return operand.sort in (Sort.DATA_RANGE, Sort.LITERAL)
        iri, sorts = operand.value, self._frames.get(operand.value, set())
        is_standard = iri.startswith(XSD) or iri in _STANDARD_DATA
        return is_standard or not sorts.isdisjoint((Sort.DATA_PROPERTY, Sort.DATA_RANGE))

    def property(self) -> Operand:
        tokens = self._tokens
        if not tokens.accept("inverse"):
            return tokens.name()
        bracketed, role = tokens.accept("("), tokens.name()
        if bracketed:
            tokens.expect(")")
        return self._apply("ObjectInverseOf", [role])

    def value(self, role: Operand | None = None) -> Operand:
        """Read a literal or an individual. After an object property, `1` is an individual."""
        is_object = role and Sort.OBJECT_PROPERTY in self._frames.get(role.value, ())
        is_name = is_object and self._tokens.kind == "name"
        return (None if is_name else self._tokens.literal()) or self._tokens.name()

    def description(self, is_data: bool = False) -> Operand:
        """Read a class expression or a data range, with a stack in place of recursion."""
        tokens, stack = self._tokens, [_Bracket(is_data)]
        while True:
            if sum(1 + len(bracket.waiting) for bracket in stack) > limits.OWL_DEPTH:
                raise GrammarError(TOO_DEEP)
            if tokens.accept("("):
                stack.append(_Bracket(stack[-1].wants_data))
                continue
            operand = self._primary(stack[-1])
            while operand and (operand := self._continue(stack[-1], operand)):
                stack.pop()
                if not stack:
                    return operand
                tokens.expect(")")

    def _primary(self, bracket: _Bracket) -> Operand | None:
        """Read an operand, or else an operator that waits for one."""
        tokens = self._tokens
        if tokens.accept("not"):
            bracket.waiting.append(("ComplementOf", [], bracket.wants_data))
            return None
        if tokens.accept("{"):
            members = self.listed(self.value)
            tokens.expect("}")
            return self._typed("OneOf", members)
        word = tokens.word
        if word in _SHORT_DATATYPES and not self._has_frame(word):
            name = Operand(Sort.IRI, XSD + tokens.take())
        else:
            name = self.property()
        if tokens.accept("["):
            facets = [part for pair in self.listed(self._facet) for part in pair.value]
            tokens.expect("]")
            return self._apply("DatatypeRestriction", [name, *facets])
        return self._restriction(bracket, name)

    def _restriction(self, bracket: _Bracket, name: Operand) -> Operand | None:
        tokens, word = self._tokens, self._tokens.word
        if tokens.accept("value"):
            return self._typed("HasValue", [name, self.value(name)])
        quantified = tokens.accept(*_QUANTIFIERS)
        # The OWL API writes `r some Self` for `r Self`.
        if word != "only" and tokens.accept("Self"):
            return self._apply("ObjectHasSelf", [name])
        if quantified:
            bracket.waiting.append((_QUANTIFIERS[word], [name], self.is_data(name)))
            return None
        if not tokens.accept(*_BOUNDS):
            return name
        operands = [cardinality(tokens.take()), name]
        if tokens.word in ("and", "or", "that") or not (
            tokens.kind == "name" or tokens.word in ("(", "{")
        ):
            return self._typed(_BOUNDS[word], operands)
        bracket.waiting.append((_BOUNDS[word], operands, self.is_data(name)))
        return None

    def _continue(self, bracket: _Bracket, operand: Operand) -> Operand | None:
        """Add an operand to the bracket. Give the bracket's value if nothing more belongs to it."""
        while bracket.waiting:
            constructor, operands, is_data = bracket.waiting.pop()
            operand = self._typed(constructor, [*operands, operand], is_data)
        bracket.conjuncts.append(operand)
        if self._tokens.accept("and", "that"):
            return None
        bracket.disjuncts.append(self._joined("IntersectionOf", bracket.conjuncts, bracket.is_data))
        bracket.conjuncts = []
        if self._tokens.accept("or"):
            return None
        return self._joined("UnionOf", bracket.disjuncts, bracket.is_data)

    def _joined(self, constructor: str, operands: list[Operand], is_data: bool) -> Operand:
        return self._typed(constructor, operands, is_data) if operands[1:] else operands[0]

    def _typed(self, constructor: str, operands: list[Operand], is_data: bool = False) -> Operand:
        is_data = is_data or any(map(self.is_data, operands))
        return self._apply(("Data" if is_data else "Object") + constructor, operands)

    def _has_frame(self, word: str) -> bool:
        return self._tokens.prefixes.declared.get("", "") + word in self._frames

    def _facet(self) -> Operand:
        tokens, word = self._tokens, self._tokens.word
        if tokens.accept(*_FACETS, *_NAMED_FACETS, "langRange"):
            iri = (RDF if word == "langRange" else XSD) + _FACETS.get(word, word)
            facet = Operand(Sort.IRI, iri)
        else:
            facet = tokens.name() if ":" in word else tokens.refuse("a facet")
        return Operand(Sort.GROUP, [facet, tokens.literal() or tokens.refuse("a literal")])

    def atom(self) -> Operand:
        tokens, word = self._tokens, self._tokens.word
        if word.lower() in _EQUALITIES and not self._has_frame(word):
            tokens.take()
            return self._apply(_EQUALITIES[word.lower()], self._arguments())
        if word in _BUILT_INS and not self._has_frame(word):
            predicate = Operand(Sort.IRI, SWRLB + tokens.take())
        else:
            predicate = self.description()
        arguments = self._arguments()
        if self._is_built_in(predicate, len(arguments)):
            constructor = "BuiltInAtom"
        elif len(arguments) == 1:
            constructor = "DataRangeAtom" if self.is_data(predicate) else "ClassAtom"
        else:
            is_data = self.is_data(predicate) or self.is_data(arguments[1])
            constructor = "DataPropertyAtom" if is_data else "ObjectPropertyAtom"
        return self._apply(constructor, [predicate, *arguments])

    def _is_built_in(self, predicate: Operand, arguments: int) -> bool:
        """A built-in that is taken for a property would make its rule silently do nothing."""
        iri = predicate.value
        if predicate.sort is not Sort.IRI or iri in self._frames or self.is_data(predicate):
            return False
        if arguments > 2 or iri.startswith((SWRLB, "http://swrl.", "http://sqwrl.")):
            return True
        namespace = iri.removesuffix(local_name(iri))
        own = (OWL, self._tokens.prefixes.declared.get(""))
        return not (self.has_imports or namespace in self._namespaces or namespace in own)

    def _arguments(self) -> list[Operand]:
        self._tokens.expect("(")
        arguments = self.listed(self._argument)
        self._tokens.expect(")")
        return arguments

    def _argument(self) -> Operand:
        tokens = self._tokens
        if not tokens.accept("?"):
            return self.value()
        # With the default prefix, the variable ?x would be the individual x.
        is_simple = tokens.kind == "name" and ":" not in tokens.word and "<" not in tokens.word
        name = Operand(Sort.IRI, _VARIABLES + tokens.take()) if is_simple else tokens.name()
        return self._apply("Variable", [name])


# The built-ins of https://www.w3.org/submissions/SWRL/#8 that editors write without a prefix.
_BUILT_INS = frozenset(
    """equal notEqual lessThan lessThanOrEqual greaterThan greaterThanOrEqual add subtract multiply
    divide integerDivide mod pow unaryPlus unaryMinus abs ceiling floor round roundHalfToEven sin
    cos tan booleanNot stringEqualIgnoreCase stringConcat substring stringLength normalizeSpace
    upperCase lowerCase translate containsIgnoreCase startsWith endsWith substringBefore contains
    substringAfter matches replace tokenize""".split()  # noqa: SIM905
)
