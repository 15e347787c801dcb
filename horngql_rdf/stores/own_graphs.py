"""The graphs that `materialise --into` writes, and how a reader of the store knows them.

A scratch graph is known by the end of its name, and is never data. A published graph is data, and
says in a comment on itself who wrote it.
"""

from horngql_rdf.logic.terms import RDFS, Literal, Term

COMMENT = RDFS + "comment"
# An index finds this comment, since its text never varies. Graphs of release c8d9efc lack it.
MARK = Literal("written by horngql-rdf materialise").term
# The other comment of a published graph, after the number of its triples.
COUNTED = " triples inferred by horngql-rdf materialise"
# How many graphs or comments are searched for a graph that lacks the mark.
MOST_SEARCHED = 1000
RESULT, WORK = "-horngql-result", "-horngql-work"


def is_scratch(graph: Term) -> bool:
    return graph.endswith((RESULT, WORK))


def scratch_test(graph: str) -> str:
    """`is_scratch` as a SPARQL expression on a variable."""
    endings = " || ".join(f'STRENDS(STR({graph}), "{ending}")' for ending in (RESULT, WORK))
    return f"(isIRI({graph}) && ({endings}))"
