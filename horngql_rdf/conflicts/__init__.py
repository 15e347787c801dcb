"""Every conflict of some data, each as a minimal set of its triples."""
