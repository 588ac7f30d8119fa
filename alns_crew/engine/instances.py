"""An instance by its path or its name, whichever problem it is of."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from alns_crew.engine.adapter import can_hold_remarks
from alns_crew.engine.layers import bundled
from alns_crew.engine.problem import Instance
from alns_crew.engine.registry import find_problem, problem_names
from alns_crew.files.documents import json_text, read_json
from alns_crew.files.errors import bad_input, shown, suggest
from alns_crew.files.headers import is_note
from alns_crew.files.reading import Reading, current, reading, remark
from alns_crew.files.spreadsheets.sheets import is_table, unknown_table
from alns_crew.files.text import read_head, read_text

EXAMPLE = "example:"
_SAYS_PROBLEM = re.compile(r'\s*\{.*?"problem"\s*:\s*"([^"]+)"', re.DOTALL)


def read_instance(
    source: str | Path, problem: str | None = None, *, columns: Mapping[str, str] | None = None
) -> Instance:
    """Read a file, or `example:NAME`. Unless `problem` is given, it is recognised from the content.

    `columns` gives a table's own headers, as in `{"from": "Start location"}`. The instance's `remarks` say
    what was not used or was read with doubt.

    Raises `InputError`, which names the file, the place and the mend.
    """
    path = _example(str(source)) if str(source).startswith(EXAMPLE) else Path(source)
    if not isinstance(columns or {}, Mapping) or not all(
        type(text) is str for pair in (columns or {}).items() for text in pair
    ):
        raise bad_input("columns", "", 'give a header for each name, as in {"from": "Start location"}.')
    with reading(columns) as read:
        instance = find_problem(problem or _problem_of(path)).read_instance(path)
        _remark_unused_names(read)
    return with_remarks(instance, read.remarks)


def with_remarks(instance: Instance, remarks: Sequence[str]) -> Instance:
    """The instance with further remarks. They are logged if its class has no field for them."""
    if remarks and can_hold_remarks(instance):
        own: Any = instance
        return cast(Instance, replace(own, remarks=(*own.remarks, *remarks)))
    for text in remarks:
        remark(text)
    return instance


def instance_text(instance: Instance) -> str:
    """JSON that `read_instance` reads back."""
    return json_text(find_problem(instance.problem).instance_document(instance))


def _remark_unused_names(read: Reading) -> None:
    """Warn of column names that no table used. That is no error, as they may be meant for another file."""
    for name, header in read.columns.items():
        if read.known and name not in read.found:
            is_known = name in read.known or is_note(name)
            why = "No table has this header." if is_known else suggest(name, read.known)
            remark(f"The column name {name}={shown(header)} is not used. {why}")


def _problem_of(path: Path) -> str:
    # Several problems have trips or duties, so what a document says of itself comes first.
    said = None if os.path.isdir(path) else _SAYS_PROBLEM.match(read_head(path))  # noqa: PTH112
    if said and said[1] in problem_names():
        return said[1]
    for name in problem_names():
        may_ask = not os.path.isdir(path) or find_problem(name).offers("reads_folders")  # noqa: PTH112 (it never raises)
        if may_ask and find_problem(name).recognises(path):
            return name
    names = ", ".join(problem_names())
    if table := unknown_table(path, current().sought):
        source, place, fault = table
        raise bad_input(
            source, place, f"its problem is not recognised, as {fault} Or name it with --problem: {names}."
        )
    if not is_table(path) and read_text(path).lstrip().startswith(("{", "[")):
        read_json(path)  # A fault that it finds says more.
    raise bad_input(path, "", f"its problem is not recognised. Name it with --problem: {names}.")


def _example(source: str) -> Path:
    examples = {
        name: path
        for problem in problem_names()
        for name, path in bundled("instances", problem, ".json").items()
    }
    name = source.removeprefix(EXAMPLE)
    if name not in examples:
        raise bad_input(source, "", f"there is no such example. {suggest(name, examples)}")
    return examples[name]
