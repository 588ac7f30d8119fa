"""What the commands that search share: a folder for the result, and a way to stop."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from threading import Event

LISTED = 20  # of the things that are left out; the run's record has them all


def own_folders(source: str) -> tuple[Path, Path | None]:
    """The first unused one of `runs/NAME-N`, and the one before it."""
    name = Path(source.removeprefix("example:")).stem
    number = next(number for number in count(1) if not Path("runs", f"{name}-{number}").exists())
    return Path("runs", f"{name}-{number}"), Path("runs", f"{name}-{number - 1}") if number > 1 else None


@contextmanager
def interruptible() -> Iterator[Event]:
    """The first Ctrl-C or SIGTERM asks the search to stop, and a second ends the process at once."""
    interrupt = Event()

    def handle(number: int, frame: object) -> None:
        interrupt.set()
        os.write(2, b"\nStopping. Do that again to quit at once.\n")  # print is not safe in a handler
        signal.signal(number, signal.SIG_DFL)

    handlers = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield interrupt
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
