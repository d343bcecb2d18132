"""Stated limits, well above real use. Input past one of them is refused at once."""

FILE_BYTES = 2_000_000  # a lab file or a run file
NESTING = 32  # brackets within brackets, in a file or a formula
FORMULA_LENGTH = 2000
FORMULAS = 200
QUANTITIES = 5000  # in one file
POINTS = 1000  # of a line
CHANNELS = 1000
SHORTEST_INTERVAL_S = 0.1
LONGEST_DURATION_S = 20 * 365 * 86400.0
REPLY_BYTES = 65_536
DATA_BYTES = 2_000_000_000
DATA_ROWS = 10_000_000
LINE_BYTES = 1_000_000
WORKBOOK_BYTES = 400_000_000  # unpacked
WORKBOOK_CELLS = 10_000_000  # from A1 to the last one of a sheet
NAME_LENGTH = 100
NOTE_LENGTH = 10_000
