"""The limits by which every file that is read fits in 4 GB."""

MAX_BYTES = 256 << 20  # also unpacked
MAX_ROWS = 12_000_000  # or words in a benchmark's format
MAX_VALUES = 10_500_000  # of JSON, its lists and objects included
MAX_CELLS = 20_000_000  # of a sheet or an array
MAX_COLUMNS = 20_000
MAX_EDGES = 24_000_000
MAX_ELEMENTS = 4_000_000  # of XML
MAX_NESTING = 100
