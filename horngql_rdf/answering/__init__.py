"""From an automaton and a store to answers, conflicts and explanations."""
