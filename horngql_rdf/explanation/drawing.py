"""An explanation as a text tree and as a Graphviz picture."""

from collections import Counter, deque
from collections.abc import Iterator
from textwrap import wrap

from horngql_rdf.dialects.dot import quoted
from horngql_rdf.dialects.layout import indented
from horngql_rdf.explanation.steps import ProofStep, in_reading_order, is_refuted
from horngql_rdf.explanation.wording import Wording
from horngql_rdf.logic.concepts import Axiom
from horngql_rdf.logic.names import Names

# Deeper than this, the tree goes on below, at the left margin.
MOST_LEVELS = 12
_LABELS = {"fact": "fact:  ", "assumed": "assumed: ", "holds": "holds: ", "lacks": "lacks: "}
_LABEL_WIDTH = 48
_LOOKS = {
    "axiom": 'shape=note, style=filled, fillcolor="#fff6d5"',
    "fact": 'style=filled, fillcolor="#dcecff"',
    "derived": "style=rounded",
    "assumed": 'style="rounded,dotted"',
    "holds": 'style="rounded,filled", fillcolor="#ddf3dd"',
    "lacks": 'style="rounded,dashed", color="#b00020", fontcolor="#b00020"',
    "note": "shape=plaintext",
}


def to_text(root: ProofStep, names: Names) -> Iterator[str]:
    """Each claim stands above its axioms and premises. A shared proof is shown once."""
    wording = Wording(names)
    uses = Counter(premise for step in in_reading_order(root) for premise in step.premises)
    marks: dict[ProofStep, int] = {}
    drawn: set[ProofStep] = set()
    tops = deque([root])

    def line(step: ProofStep, depth: int) -> tuple[str, bool]:
        """The step's text, and whether its reasons come next."""
        text = _headline(step, wording) if step is root else _labelled(step, wording)
        if not (step.axioms or step.premises):
            return text, False
        if step in marks and depth:
            return f"{text}  see ({marks[step]}) {'above' if step in drawn else 'below'}", False
        if depth >= MOST_LEVELS or uses[step] > 1:
            marks.setdefault(step, len(marks) + 1)
        if depth >= MOST_LEVELS:
            tops.append(step)
            return line(step, depth)
        drawn.add(step)
        return text + (f"  ({marks[step]})" if step in marks else ""), True

    while tops:
        # An item, what stands before it, and what stands before the lines under it.
        stack: list[tuple[ProofStep | Axiom, str, str]] = [(tops.popleft(), "", "")]
        while stack:
            item, branch, margin = stack.pop()
            if isinstance(item, Axiom):
                yield f"{branch}axiom: {names.axiom(item)}"
                continue
            text, opens = line(item, len(margin) // 3)
            yield branch + text
            reasons: list[ProofStep | Axiom] = [*item.axioms, *item.premises] if opens else []
            for number, reason in enumerate(reversed(reasons)):
                fork, bar = ("├─ ", "│  ") if number else ("└─ ", "   ")
                stack.append((reason, margin + fork, margin + bar))
        if tops:
            yield ""


def to_dot(root: ProofStep, names: Names) -> Iterator[str]:
    """Arrows lead from facts and axioms up to what follows from them."""
    wording = Wording(names)
    ids = {step: f"s{number}" for number, step in enumerate(in_reading_order(root))}
    lines = ["rankdir=BT", 'node [shape=box, fontname="Helvetica", fontsize=11]']
    for step, name in ids.items():
        text = _headline(step, wording) if step is root else wording.step(step)
        outline = ", penwidth=2" if step is root else ""
        lines.append(_box(name, text, _LOOKS[step.kind] + outline))
        for number, axiom in enumerate(step.axioms):
            lines.append(_box(f"{name}a{number}", names.axiom(axiom), _LOOKS["axiom"]))
            lines.append(f"{name}a{number} -> {name}")
        for premise in step.premises:
            style = " [style=dashed]" if premise.kind == "lacks" else ""
            lines.append(f"{ids[premise]} -> {name}{style}")
    yield from ("digraph explanation {", *indented(lines), "}")


def _headline(root: ProofStep, wording: Wording) -> str:
    if root.kind == "lacks" and not isinstance(root.claim, str):
        verdict = "is certainly false" if is_refuted(root) else "does not follow"
        return f"{wording.claim(root.claim)} {verdict}"
    return _labelled(root, wording) if root.kind == "fact" else wording.claim(root.claim)


def _labelled(step: ProofStep, wording: Wording) -> str:
    return _LABELS.get(step.kind, "") + wording.step(step)


def _box(name: str, text: str, looks: str) -> str:
    rows = wrap(text, _LABEL_WIDTH, break_long_words=False, break_on_hyphens=False)
    label = "\\n".join(quoted(row)[1:-1] for row in rows)
    return f'{name} [label="{label}", {looks}]'
