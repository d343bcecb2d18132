"""One module a method, whose `procedure(run)` yields its steps."""
