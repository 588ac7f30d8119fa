"""Files that a command writes again and again, in a folder where a user may keep files too."""

import json
import os
from collections.abc import Callable, Iterable, Mapping
from hashlib import sha256
from pathlib import Path

from alns_crew.files.atomic import encoded, write_atomically, writing
from alns_crew.files.errors import bad_input

Recogniser = Callable[[bytes], bool]


class Ledger:
    """It notes the hash of each file that `command` writes, and replaces only a file that still has it.

    The first release kept no ledger. Where there is none, `earlier` tells its files by their content.
    """

    def __init__(self, folder: Path, command: str, earlier: Mapping[str, Recogniser]) -> None:
        self._folder, self._command = folder, command
        self._path = folder / f".alns-crew-{command}.json"
        self._hashes: dict[str, list[str]] = {}
        if (data := _content(self._path)) is None:
            for name, is_ours in earlier.items():
                if (data := _content(folder / name)) and is_ours(data):
                    self._hashes[name] = [_hash(data)]
            return
        try:
            self._hashes = {name: list(hashes) for name, hashes in json.loads(data)["sha256"].items()}
        except (ValueError, LookupError, TypeError, AttributeError):
            raise self._refusal(self._path) from None

    def require_ours(self, names: Iterable[str]) -> dict[str, str]:
        """The hashes of those files that exist. Any that we did not write, or that was edited, is refused."""
        contents = {name: _content(self._folder / name) for name in names}
        found = {name: _hash(data) for name, data in contents.items() if data is not None}
        for name, digest in found.items():
            if digest not in self._hashes.get(name, ()):
                raise self._refusal(self._folder / name)
        return found

    def write(self, texts: Mapping[str, str]) -> None:
        """Both the old and the new hash are noted first, so that a write may fail at any point."""
        old = self.require_ours(texts)
        new = {name: _hash(encoded(text)) for name, text in texts.items()}
        for name, digest in new.items():
            self._hashes[name] = sorted({digest, old.get(name, digest)})
        write_atomically(self._path, json.dumps({"format_version": 1, "sha256": self._hashes}))
        for name, text in texts.items():
            if old.get(name) != new[name]:
                write_atomically(self._folder / name, text)

    def _refusal(self, path: Path) -> ValueError:
        fault = f"{self._command} did not write this file as it is now, so it may be yours."
        return bad_input(path, "", f"{fault} Move it away, or name another folder with --out.")


def _content(path: Path) -> bytes | None:
    """None if nothing has this name. A link or a folder counts as empty, which no file of ours is."""
    if not os.path.lexists(path):
        return None
    with writing(path):
        return path.read_bytes() if path.is_file() and not path.is_symlink() else b""


def _hash(data: bytes) -> str:
    return sha256(data).hexdigest()
