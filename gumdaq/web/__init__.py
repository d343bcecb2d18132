"""The page, and the JSON routes behind it."""
