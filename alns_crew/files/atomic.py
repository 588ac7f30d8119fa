"""Writes that leave either the old file or the new one, whenever the process dies."""

import errno
import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from alns_crew.files.errors import bad_input


def encoded(text: str) -> bytes:
    return text.encode(errors="backslashreplace")


def require_empty(folder: Path, writer: str, ignoring: str = "") -> None:
    """Refuse a folder that `writer` could not fill without overwriting something.

    Files that match the pattern `ignoring` do not count.
    """
    with writing(folder):
        in_use = folder.exists() and (
            not folder.is_dir() or any(not (ignoring and path.match(ignoring)) for path in folder.iterdir())
        )
    if in_use:
        fault = "this folder is not empty" if folder.is_dir() else "this is a file"
        raise bad_input(folder, "", f"{fault}, and {writer} overwrites nothing. Name a new or empty folder.")


def write_atomically(path: Path, text: str | bytes) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        try:
            with draft.open("wb") as file:
                file.write(encoded(text) if isinstance(text, str) else text)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error) from None


def write_new(path: Path, text: str | bytes) -> None:
    """Write a file that must not exist yet. Of two processes that try at once, one fails."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise unwritable(path, error) from None
    try:
        path.touch(exist_ok=False)
    except FileExistsError:
        raise bad_input(path, "", "it exists already. Choose another name, or remove it first.") from None
    except OSError as error:
        raise unwritable(path, error) from None
    try:
        write_atomically(path, text)
    except BaseException:
        with suppress(OSError):
            path.unlink()  # The empty file would stand in the way of the next try.
        raise


def write_all_new(texts: Mapping[Path, str | bytes]) -> None:
    """`write_new` for files that belong together: all are written, or none."""
    with ExitStack() as undo:
        for path, text in texts.items():
            write_new(path, text)
            undo.callback(path.unlink, missing_ok=True)
        undo.pop_all()


def set_aside(path: Path, prefix: str) -> Path:
    """Give a file a name that is free, such as `old-1-run.json` for the prefix `old`, and return that."""
    names = (path.with_name(f"{prefix}-{number}-{path.name}") for number in count(1))
    return path.rename(next(name for name in names if not os.path.lexists(name)))


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a fault of the system into an error that names `path`."""
    try:
        yield
    except OSError as error:
        raise unwritable(path, error) from None


def unwritable(path: str | Path, error: OSError) -> ValueError:
    is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
    mend = "Make room, or choose another place." if is_full else "Choose another place."
    return bad_input(path, "", f"it cannot be written ({error.strerror}). {mend}")
