"""Counts and names, as messages give them and as they are compared."""

import unicodedata

EXAMPLES = 5  # of the things that a message is about


def several(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some(names: list[str]) -> str:
    more = f" and {len(names) - EXAMPLES:,} more" if names[EXAMPLES:] else ""
    return ", ".join(names[:EXAMPLES]) + more


def plain(name: str) -> str:
    """A name to compare. An accent may be part of its letter or follow it."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
