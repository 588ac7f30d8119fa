"""A run as a message. It holds all that a worker needs, since that may share no disk with the sweep."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple


class Job(NamedTuple):
    sweep: str  # tells one start of a sweep from another
    release: str  # of alns-crew
    name: str
    problem: str  # its name, or file.py:Class
    instance: bytes  # compressed JSON
    instance_file: str  # the way from the run's folder to the sweep's copy
    config: Mapping[str, Any]
    code: Mapping[Path, Mapping[str, bytes]]


class Done(NamedTuple):
    files: Mapping[str, str | bytes]
    error: str = ""  # in one line


def failed(error: str, details: str = "") -> Done:
    return Done({"error.txt": f"{details or error}\n"}, " ".join(error.split()))
