"""The one error that users' input causes."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the place and the mend."""


def bad_input(source: str | Path, place: str, message: str) -> InputError:
    """An error at `place` in `source`, or in all of it if `place` is empty.

    Raising it ends a command with this message, exit status 2 and no traceback.
    """
    text = f"{source}, {place}: {message}" if place else f"{source}: {message}"
    return InputError(text.replace("\n", " "))  # A name with a line break must not pass for a second message.


def refuse_over(
    source: str | Path, count: int, limit: int, things: str, mend: str = "Split the problem."
) -> None:
    """Refuse a file that has more `things` than the limit."""
    if count > limit:
        raise bad_input(source, "", f"it has {count:,} {things}, and the limit is {limit:,}. {mend}")


def suggest(word: object, choices: Iterable[str]) -> str:
    """The mend for a name that is not among `choices`."""
    known = sorted(choices)
    spellings = {choice.lower(): choice for choice in known}
    if nearest := get_close_matches(str(word).lower(), spellings, n=1):
        return f"Did you mean '{spellings[nearest[0]]}'?"
    return f"Choose from: {', '.join(known)}." if known else "Remove it."


def shown(value: object) -> str:
    """A user's value, short enough to quote."""
    text = "null" if value is None else repr(value)
    return text if len(text) <= 40 else text[:37] + "..."
