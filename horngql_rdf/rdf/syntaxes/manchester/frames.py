"""The frames of a Manchester document, such as `Class: A SubClassOf: B`, as axioms."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial

from horngql_rdf.logic.terms import Term
from horngql_rdf.rdf import limits
from horngql_rdf.rdf.syntaxes import functional
from horngql_rdf.rdf.syntaxes.manchester.expressions import ExpressionParser
from horngql_rdf.rdf.syntaxes.manchester.tokens import Tokens
from horngql_rdf.rdf.syntaxes.mapping import Mapping, Operand
from horngql_rdf.rdf.syntaxes.prefixes import Prefixes
from horngql_rdf.rdf.syntaxes.signatures import CHARACTERISTICS, ENTITIES, GrammarError, Sort
from horngql_rdf.rdf.text import Text

_FRAMES = {name.removeprefix("Named") + ":": sort for name, sort in ENTITIES.items()}
# For each frame and section, the axiom between the frame's subject and each item, and the sort of
# the items.
_SECTIONS: dict[Sort, dict[str, tuple[str, Sort]]] = {
    Sort.CLASS: {
        "SubClassOf:": ("SubClassOf", Sort.CLASS),
        "SuperClassOf:": ("SubClassOf", Sort.CLASS),
        "EquivalentTo:": ("EquivalentClasses", Sort.CLASS),
        "DisjointWith:": ("DisjointClasses", Sort.CLASS),
    },
    Sort.DATA_RANGE: {"EquivalentTo:": ("DatatypeDefinition", Sort.DATA_RANGE)},
    Sort.INDIVIDUAL: {
        "Types:": ("ClassAssertion", Sort.CLASS),
        "SameAs:": ("SameIndividual", Sort.IRI),
        "DifferentFrom:": ("DifferentIndividuals", Sort.IRI),
    },
    **{
        sort: {
            "SubPropertyOf:": (f"Sub{kind}PropertyOf", item),
            "SuperPropertyOf:": (f"Sub{kind}PropertyOf", item),
            "EquivalentTo:": (f"Equivalent{kind}Properties", item),
            "DisjointWith:": (f"Disjoint{kind}Properties", item),
            "InverseOf:": (f"Inverse{kind}Properties", item),
            "Domain:": (f"{kind}PropertyDomain", domain),
            "Range:": (f"{kind}PropertyRange", filler),
        }
        for sort, kind, item, domain, filler in (
            (Sort.OBJECT_PROPERTY, "Object", Sort.OBJECT_PROPERTY, Sort.CLASS, Sort.CLASS),
            (Sort.DATA_PROPERTY, "Data", Sort.IRI, Sort.CLASS, Sort.DATA_RANGE),
            (Sort.ANNOTATION_PROPERTY, "Annotation", Sort.IRI, Sort.IRI, Sort.IRI),
        )
    },
}
_SUBJECT_LAST = ("Types:", "SuperClassOf:", "SuperPropertyOf:")
_GROUPS = {
    "EquivalentClasses:": Sort.CLASS,
    "DisjointClasses:": Sort.CLASS,
    "EquivalentProperties:": Sort.OBJECT_PROPERTY,
    "DisjointProperties:": Sort.OBJECT_PROPERTY,
    "SameIndividual:": Sort.IRI,
    "DifferentIndividuals:": Sort.IRI,
}


def parse(text: Text, prefixes: Prefixes) -> Mapping:
    source, mapping = text.whole().decode(), Mapping(declare=False)
    tokens = Tokens(source, prefixes)
    try:
        header = _Document(tokens, mapping).read()
    except GrammarError as fault:
        line = source[: tokens.place + 1].rstrip().count("\n") + 1
        raise text.error(f"bad Manchester syntax: {fault}", line) from None
    rest = functional.constructors(text, source, tokens.place, prefixes, mapping)
    try:
        mapping.apply("Ontology", header + rest)
    except GrammarError as fault:
        raise text.error(f"bad Manchester syntax: {fault}") from None
    return mapping


class _Document:
    def __init__(self, tokens: Tokens, mapping: Mapping) -> None:
        self._tokens = tokens
        self._apply = mapping.apply
        self._read_prefixes()
        self._expressions = ExpressionParser(tokens, mapping, self._frame_subjects())

    def _read_prefixes(self) -> None:
        tokens = self._tokens
        while tokens.accept("Prefix:"):
            prefix = tokens.take() if tokens.word.endswith(":") else tokens.refuse("a prefix")
            if not (tokens.kind == "name" and tokens.word.startswith("<")):
                tokens.refuse("an IRI in angle brackets")
            tokens.prefixes.declare(prefix[:-1], tokens.take()[1:-1])

    def _frame_subjects(self) -> dict[Term, set[Sort]]:
        """Look ahead for what each name is, since its frame may come after its first use."""
        tokens, start = self._tokens, self._tokens.place
        subjects: dict[Term, set[Sort]] = defaultdict(set)
        while tokens.kind not in ("end", "general"):
            if sort := _FRAMES.get(tokens.take()):
                self._skip_annotations()
                if tokens.kind == "name" and tokens.word not in ("inverse", "not"):
                    name = tokens.name()
                    subjects[name.value].update([sort] if tokens.kind != "name" else [])
        tokens.seek(start)
        return dict(subjects)

    def read(self) -> list[Operand]:
        """Map the axioms, and return the ontology's IRIs, imports and annotations."""
        tokens = self._tokens
        header: list[Operand] = []
        if tokens.accept("Ontology:"):
            while tokens.kind == "name" and len(header) < 2:
                header.append(tokens.name())
        while tokens.kind not in ("end", "general"):
            word = tokens.word
            if tokens.accept("Import:"):
                header.append(self._apply("Import", [tokens.name()]))
                self._expressions.has_imports = True
            elif tokens.accept("Annotations:"):
                header += self._items(self._annotation)
            elif tokens.accept(*_FRAMES):
                self._frame(_FRAMES[word])
            elif tokens.accept(*_GROUPS):
                members = self._items(self._reader(_GROUPS[word]))
                kind = "Data" if any(map(self._expressions.is_data, members)) else "Object"
                self._apply(word[:-1].replace("Properties", f"{kind}Properties"), members)
            elif tokens.accept("Rule:"):
                self._rule()
            else:
                tokens.refuse("a frame or a section")
        return header

    def _frame(self, sort: Sort) -> None:
        tokens = self._tokens
        self._skip_annotations()
        subject = self._reader(Sort.IRI if sort is Sort.DATA_RANGE else sort)()
        if subject.sort is Sort.IRI:
            self._apply("Declaration", [Operand(sort, subject.value)])
        while True:
            word = tokens.word
            if tokens.accept(*_SECTIONS[sort]):
                axiom, item_sort = _SECTIONS[sort][word]
                for item in self._items(self._reader(item_sort)):
                    self._apply(
                        axiom, [item, subject] if word in _SUBJECT_LAST else [subject, item]
                    )
            elif not self._other_section(sort, subject):
                return

    def _other_section(self, sort: Sort, subject: Operand) -> bool:
        """Read a section that is more than a list of names or expressions, if one stands here."""
        tokens, expressions = self._tokens, self._expressions
        if tokens.accept("Annotations:"):
            for _, (role, value) in self._items(self._annotation):
                if subject.sort in (Sort.IRI, Sort.INDIVIDUAL):
                    self._apply("AnnotationAssertion", [role, subject, value])
        elif tokens.accept("DisjointUnionOf:"):
            self._apply("DisjointUnion", [subject, *self._items(expressions.description)])
        elif tokens.accept("HasKey:"):
            roles = self._items(expressions.property)
            # The W3C separates them by spaces, and the OWL API by commas.
            while tokens.kind == "name":
                roles += self._items(expressions.property)
            self._apply("HasKey", [subject, Operand(Sort.GROUP, roles), Operand(Sort.GROUP, [])])
        elif tokens.accept("SubPropertyChain:"):
            self._skip_annotations()
            chain = expressions.listed(expressions.property, "o")
            self._apply("SubObjectPropertyOf", [self._apply("ObjectPropertyChain", chain), subject])
        elif tokens.accept("Characteristics:"):
            self._items(partial(self._characteristic, sort, subject))
        elif tokens.accept("Facts:"):
            self._items(partial(self._fact, subject))
        else:
            return False
        return True

    def _characteristic(self, sort: Sort, subject: Operand) -> Operand:
        if self._tokens.word not in CHARACTERISTICS:
            self._tokens.refuse("a characteristic")
        kind = "Data" if sort is Sort.DATA_PROPERTY else "Object"
        return self._apply(f"{self._tokens.take()}{kind}Property", [subject])

    def _fact(self, subject: Operand) -> Operand:
        sign = "Negative" if self._tokens.accept("not") else ""
        role = self._expressions.property()
        value = self._expressions.value(role)
        kind = "Data" if value.sort is Sort.LITERAL else "Object"
        return self._apply(f"{sign}{kind}PropertyAssertion", [role, subject, value])

    def _rule(self) -> None:
        tokens, expressions = self._tokens, self._expressions
        self._skip_annotations()
        body = [] if tokens.word == "->" else expressions.listed(expressions.atom)
        tokens.expect("->")
        has_head = tokens.kind not in ("keyword", "end", "general")
        head = expressions.listed(expressions.atom) if has_head else []
        self._apply("DLSafeRule", [self._apply("Body", body), self._apply("Head", head)])

    def _reader(self, sort: Sort) -> Callable[[], Operand]:
        if sort in (Sort.CLASS, Sort.DATA_RANGE):
            return partial(self._expressions.description, sort is Sort.DATA_RANGE)
        return self._expressions.property if sort is Sort.OBJECT_PROPERTY else self._tokens.name

    def _items(self, read: Callable[[], Operand]) -> list[Operand]:
        """Read a list whose items may each have annotations, which are left out."""

        def annotated() -> Operand:
            self._skip_annotations()
            return read()

        return self._expressions.listed(annotated)

    def _annotation(self) -> Operand:
        tokens = self._tokens
        return self._apply("Annotation", [tokens.name(), tokens.literal() or tokens.name()])

    def _skip_annotations(self) -> None:
        """Annotations can have annotations, so `depth` counts the lists that are open."""
        depth = 0
        while depth or self._tokens.word == "Annotations:":
            if self._tokens.accept("Annotations:"):
                depth += 1
                if depth > limits.OWL_DEPTH:
                    raise GrammarError(functional.TOO_DEEP)
            else:
                self._annotation()
                if not self._tokens.accept(","):
                    depth -= 1
