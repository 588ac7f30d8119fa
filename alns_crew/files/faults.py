"""The faults of many rows in one error, so that a file can be mended in one go."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Self, TypeVar

from alns_crew.files.errors import InputError

MOST_FAULTS = 20
Item = TypeVar("Item")
Read = TypeVar("Read")


class SeveralFaults(InputError):
    def __init__(self, *messages: str) -> None:
        super().__init__(*messages)

    def __str__(self) -> str:
        count = len(self.args)
        head = (
            f"the first {MOST_FAULTS} faults, and there are more"
            if count > MOST_FAULTS
            else f"{count} faults"
        )
        return "\n  ".join((f"{head}:", *self.args[:MOST_FAULTS]))


class Faults:
    """A context that raises all the faults that it has collected at its end, or once there are too many."""

    def __init__(self) -> None:
        self._messages: dict[str, None] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError):
            self._keep(error)
        if error is None or isinstance(error, InputError):
            self.raise_any()

    def add(self, error: InputError) -> None:
        self._keep(error)
        if len(self._messages) > MOST_FAULTS:
            self.raise_any()

    @contextmanager
    def caught(self) -> Iterator[None]:
        """Collect the fault of the block inside, and go on after it."""
        try:
            yield
        except InputError as error:
            self.add(error)

    def each(self, items: Iterable[Item], read: Callable[[Item], Read]) -> list[Read]:
        """What `read` makes of each item that has no fault."""
        results = []
        for item in items:
            try:
                results.append(read(item))
            except InputError as error:
                self.add(error)
        return results

    def raise_any(self) -> None:
        if messages := sorted(self._messages, key=_place):
            raise (SeveralFaults(*messages) if messages[1:] else InputError(messages[0])) from None

    def _keep(self, error: InputError) -> None:
        self._messages |= dict.fromkeys(error.args if isinstance(error, SeveralFaults) else [str(error)])


def each(items: Iterable[Item], read: Callable[[Item], Read]) -> list[Read]:
    """What `read` makes of each item, or one error with the faults of all."""
    with Faults() as faults:
        return faults.each(items, read)


def _place(message: str) -> tuple[str, int]:
    """The file and the row or index that a message begins with."""
    match = re.match(r"(.*?)(?:, row |\[)(\d+)", message)
    return (match[1], int(match[2])) if match else (message, 0)
