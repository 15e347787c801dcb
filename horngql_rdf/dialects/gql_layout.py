"""Pieces of GQL text, put together."""

from horngql_rdf.dialects.layout import WIDTH, Lines, block, glued, indented


def exists(lines: Lines) -> Lines:
    return block("EXISTS {", lines, "}")


def where(condition: Lines) -> Lines:
    return glued("WHERE ", condition) if condition else []


def any_label(labels: list[str]) -> Lines:
    lines = labels[:1]
    for label in labels[1:]:
        if len(lines[-1]) + len(label) < WIDTH - 32:
            lines[-1] += f"|{label}"
        else:
            lines += indented([f"|{label}"])
    return lines
