"""The errors that a user is meant to read."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class BadInput(ValueError):
    """A file or an argument is wrong. The message names the place and the cure; the exit status is 2."""

    mistakes: Sequence[tuple[str, str]] = ()  # for a file: each key, and what is wrong with it


class Trouble(RuntimeError):
    """The input is right but the work cannot be done now. The message says why; the exit status is 1."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    by_fold = {name.casefold(): name for name in known}
    folded = word.casefold()
    # A key typed without its unit is a prefix of the right one, but not always near it.
    near = get_close_matches(folded, by_fold, n=1, cutoff=0.65) or [n for n in by_fold if n.startswith(f"{folded}_")]
    if near:
        return f"Did you mean `{by_fold[near[0]]}`?"
    names = list(by_fold.values())
    return f"Choose among: {', '.join(names[:30])}{', …' if len(names) > 30 else ''}." if names else "There are none."
