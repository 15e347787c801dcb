"""The choices that a user makes for all questions about some data."""

from horngql_rdf.logic.values import record


@record
class Settings:
    # Two names are two individuals unless owl:sameAs joins them, so a forced merge is a conflict.
    unique_names: bool = False
    # Leave out all work on the whole data: conflicts, merges, rules and reasoning by cases.
    skip_checks: bool = False
    # The steps that reasoning by cases may take. None lets each command choose.
    case_budget: int | None = None
    # An import that is not found counts as empty, in the data as in the ontology.
    ignore_imports: bool = False
    # The user's word that no conflict, axiom or misspelt term lies beyond what a question reaches.
    assume_consistent: bool = False
