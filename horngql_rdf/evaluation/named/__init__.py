"""The loop over named individuals: equality, keys and DL-safe rules, which no path can say.

`clauses` writes these and the automaton as one Datalog program, `joins` matches a body against
the `database`, and `fixpoint` goes on from each new fact until there is none.
"""
