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
NAME_LENGTH = 100
NOTE_LENGTH = 10_000
