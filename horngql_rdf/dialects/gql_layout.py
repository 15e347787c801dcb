"""Pieces of GQL text, put together."""

from horngql_rdf.dialects.layout import WIDTH, Lines, block, indented

# Longer chains are bracketed into a tree, as parsers recurse along a chain.
_LONGEST_CHAIN = 32


def glued(*pieces: Lines | str) -> Lines:
    """Each piece starts on the line where the one before it ends."""
    lines = [""]
    for piece in pieces:
        first, *rest = [piece] if isinstance(piece, str) else piece
        lines[-1] += first
        lines += rest
    return lines


def bracketed(lines: Lines) -> Lines:
    return [f"({lines[0]})"] if len(lines) == 1 else block("(", lines, ")")


def exists(lines: Lines) -> Lines:
    return block("EXISTS {", lines, "}")


def where(condition: Lines) -> Lines:
    return glued("WHERE ", condition) if condition else []


def chained(sign: str, operands: list[Lines]) -> Lines:
    while len(operands) > _LONGEST_CHAIN:
        starts = range(0, len(operands), _LONGEST_CHAIN)
        operands = [bracketed(chained(sign, operands[i : i + _LONGEST_CHAIN])) for i in starts]
    lines = [*operands[0], *(line for x in operands[1:] for line in glued(f"{sign} ", x))]
    short = len(lines) == len(operands) and sum(map(len, lines)) <= WIDTH - 36
    return [" ".join(lines)] if short else lines


def any_label(labels: list[str]) -> Lines:
    lines = labels[:1]
    for label in labels[1:]:
        if len(lines[-1]) + len(label) < WIDTH - 32:
            lines[-1] += f"|{label}"
        else:
            lines += indented([f"|{label}"])
    return lines
