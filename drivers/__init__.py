"""An instrument's bytes in, a typed reading or a typed fault out. Knows no database and no method."""
