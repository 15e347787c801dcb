"""What a file may not exceed. Each limit keeps a parser from a crash, a hang or huge memory."""

MEGABYTE = 1 << 20

# Files are read in pieces of this size. The cheap screens for nesting rely on it.
CHUNK = 1 << 16

TOKEN = 16 * MEGABYTE  # Oxigraph's own limit for one literal, IRI or comment
DOWNLOAD = 2048 * MEGABYTE

# Small files may expand freely; beyond the allowance, the ratios apply.
EXPANSION_ALLOWANCE = 8 * MEGABYTE
GZIP_ALLOWANCE = 2 * MEGABYTE
GZIP_RATIO = 250
ENTITY_RATIO = 10
CONTEXT_RATIO = 50

TURTLE_DEPTH = 100_000
TRIPLE_TERM_DEPTH = 100
XML_DEPTH = 10_000
XML_ATTRIBUTES = 2_000
XML_ENTITIES = 2_000
XML_DEFAULTS = 2_000  # characters, in all the default attributes of a DTD
JSON_DEPTH = 100
JSON_MEAN_DEPTH = 8  # applies where the parser would need more than JSON_MEMORY
JSON_MEMORY = 1024 * MEGABYTE
CONTEXT_DEPTH = 32
OWL_DEPTH = 250

# How much of a neighbouring file is searched for the ontology IRI that it declares.
NEIGHBOUR_WHOLE = 4 * MEGABYTE
NEIGHBOUR_START = MEGABYTE // 4
NEIGHBOUR_TRIPLES = 50_000
FETCHED_IMPORTS = 1_000
