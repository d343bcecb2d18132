"""Numbers in, results with their budgets out. No input or output, no clock and no database."""
