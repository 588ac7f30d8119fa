"""Writes that leave either the old file or the new one, whenever the process dies."""

import os
from pathlib import Path

from alns_crew.files.errors import bad_input


def write_atomically(path: Path, text: str) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        try:
            with draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error) from None


def write_new(path: Path, text: str) -> None:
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
    write_atomically(path, text)


def unwritable(path: Path, error: OSError) -> ValueError:
    return bad_input(path, "", f"it cannot be written ({error.strerror}). Choose another place.")
