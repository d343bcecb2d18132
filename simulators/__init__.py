"""The instruments' end of the wire, and the physics behind them.

Nothing here imports the rest of gumdaq, so its truth is independent of the code that it tests.
"""
