"""What goes with the reading of one input: the user's own column names, and remarks on what was read.

Readers take only a path, so both are kept in a context variable. Remarks are about the file and not about
the problem in it. They stay out of an instance's JSON, and so out of the hash by which a sweep knows it.
"""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Reading:
    columns: Mapping[str, str] = field(default_factory=dict)  # the user's header for each of our names
    remarks: list[str] = field(default_factory=list)
    known: set[str] = field(default_factory=set)  # our names for the columns of the tables that were read
    sought: list[Any] = field(default_factory=list)  # the `Columns` of each main table that was looked for
    found: set[str] = field(default_factory=set)  # the keys of `columns` that a table had a header for


_CURRENT: ContextVar[Reading | None] = ContextVar("reading", default=None)


@contextmanager
def reading(columns: Mapping[str, str] | None = None) -> Iterator[Reading]:
    """Collect the remarks of the readers that run inside, and give them the user's column names."""
    token = _CURRENT.set(state := Reading(columns or {}))
    try:
        yield state
    finally:
        _CURRENT.reset(token)


@contextmanager
def own_headers(columns: Mapping[str, str]) -> Iterator[None]:
    """Give the readers inside other column names. Their remarks go where they would have gone."""
    with reading(columns) as inner:
        yield
    for text in inner.remarks:
        remark(text)


def current() -> Reading:
    return _CURRENT.get() or Reading()


def remark(text: str) -> None:
    """Tell the user once. Where nothing collects remarks they are logged, by default to standard error."""
    if (state := _CURRENT.get()) is None:
        logging.getLogger("alns_crew").warning(text)
    elif text not in state.remarks:
        state.remarks.append(text)
