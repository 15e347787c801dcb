"""The automaton on data: from the facts up, and from the question down."""
