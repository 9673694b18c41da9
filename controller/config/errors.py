"""How a mistake in a user's input is reported."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, the place and the mend."""


@dataclass(frozen=True, slots=True)
class Mistake:
    key: str
    reason: str


def report(source: str, mistakes: list[Mistake]) -> InputError:
    count = "1 mistake" if len(mistakes) == 1 else f"{len(mistakes)} mistakes"
    lines = [f"  {mistake.key}: {mistake.reason}" for mistake in mistakes]
    return InputError("\n".join([f"{source}: {count}", *lines]))


def suggest(word: str, choices: Iterable[str]) -> str:
    """A "did you mean" if one choice is close, and otherwise all of them."""
    known = list(choices)
    if close := get_close_matches(word.lower(), known, n=1):
        return f"did you mean {close[0]!r}?"
    return f"choose from {', '.join(known)}"
