"""Merges, rules and cases from the question out, on data that is assumed to be consistent.

`demands` finds the part of the data on which some answers can depend, and `stages` runs the usual
loop and solver on that part alone. docs/method.md says why the part is enough.
"""
