"""The lab file and the run file: their keys, what each may hold, and the examples that `init` writes."""
