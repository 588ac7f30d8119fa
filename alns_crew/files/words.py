"""Counts and names, as messages give them and as they are compared."""

import unicodedata
from collections.abc import Sequence

EXAMPLES = 5  # of the things that a message is about


def several(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some(names: Sequence[str], most: int = EXAMPLES) -> str:
    """The first `most` names, and a count of the others."""
    more = f" and {len(names) - most:,} more" if names[most:] else ""
    return ", ".join(names[:most]) + more


def plain(name: str) -> str:
    """A name to compare. An accent may be part of its letter or follow it."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
