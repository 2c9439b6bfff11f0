"""How far input may go before it is refused. docs/formats.md lists the same figures."""

MAX_BRIDGE_S = 0.5
"""Up to this much of lost samples is a dropout, which is bridged. More is a gap."""

MAX_GAP_DAYS = 60
MAX_SPAN_DAYS = 400
MAX_ACCELERATION_G = 1000.0

MAX_LINE_BYTES = 1 << 20
MAX_COLUMNS = 2000
MAX_TITLE_LINES = 1000
MAX_SIDE_TABLE_BYTES = 64 << 20
MAX_SENSORS = 64
MAX_PEOPLE = 200_000
MAX_STACKED_SEARCH_BYTES = 256 << 20
MAX_JSON_RECORD_BYTES = 16 << 20
MAX_JSON_KEYS = 500
MAX_WORKBOOK_BYTES = 512 << 20
MAX_WORKBOOK_CELLS = 20_000_000
MAX_WORKBOOK_MEMORY_BYTES = 2 << 30
MAX_MATLAB_BYTES = 4 << 30
MAX_MATLAB_MEMORY_BYTES = 8 << 30
MAX_AVRO_BYTES = 64 << 20
MAX_SHELF_BYTES = 64 << 30

# Deflate peaks at 1032:1, on one repeated byte. An export full of 0,0,0 rows reaches 690:1.
MAX_EXPANSION = 900
MAX_EXPANDED_BYTES = 256 << 30
MAX_ARCHIVE_MEMBERS = 10_000

BLOCK_ROWS = 1 << 16
