from dataclasses import dataclass
from weakref import WeakKeyDictionary
import pyoxigraph as ox
from horngql_rdf.answering.entailment.roles import Roles
from horngql_rdf.answering.entailment.stated import Stated
from horngql_rdf.answering.entailment.patterns import edges
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import TYPE
from horngql_rdf.rdf.terms import from_oxigraph
from horngql_rdf.stores.oxigraph import in_memory

_KNOWN = WeakKeyDictionary()


@dataclass(frozen=True)
class Solutions:
    kind: str
    variables: tuple
    rows: list
    gaps: tuple


class Evaluator:
    @classmethod
    def of(cls, reasoner):
        if reasoner not in _KNOWN:
            _KNOWN[reasoner] = cls(reasoner)
        return _KNOWN[reasoner]

    def __init__(self, reasoner):
        stated = Stated(reasoner.facts.store, reasoner.theory.statements.facts)
        roles = Roles(reasoner, stated)
        names = (stated.predicates() | reasoner.theory.statements.properties) - {TYPE}
        quads = [(s, p, o, None) for p in names for s, o in roles.pairs(p)]
        quads += [(x, TYPE, c, None) for c in reasoner.classes for x in reasoner.members(c)]
        self._store = in_memory(quads)

    def run(self, query):
        found = self._store.query(query.text, base_iri=query.base)
        gaps = ()
        if query.graphs or query.dataset:
            gaps = ("named graphs are not read",)
        if isinstance(found, ox.QueryBoolean):
            return Solutions("ask", (), [()] * bool(found), gaps)
        rows = [tuple(x and from_oxigraph(x) for x in row) for row in found]
        if isinstance(found, ox.QueryTriples):
            return Solutions("graph", (), rows, gaps)
        return Solutions("select", tuple(v.value for v in found.variables), rows, gaps)
