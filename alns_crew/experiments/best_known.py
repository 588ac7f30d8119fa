"""A table of best known values, matched to a sweep's instances."""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import takewhile
from pathlib import Path

from alns_crew.experiments.decimals import Decimals
from alns_crew.files.errors import shown
from alns_crew.files.spreadsheets.sheets import Entry, headed
from alns_crew.files.tables import Columns, sheets_in
from alns_crew.files.words import plain

_COLUMNS = Columns(
    ("instance", "best_known"),
    aliases={
        "instance": ("instance_name", "name", "file"),
        "best_known": ("best_known_value", "bks", "best", "optimum", "record", "value", "objective", "cost"),
    },
)
_UNKNOWN = ("", "-", "\u2013", "\u2014", "?", "na", "nan", "n/a", "#n/a")


def read_best_known(path: Path, instances: Iterable[str]) -> dict[str, float]:
    """The value of each instance that the table has. Folders and suffixes only decide between namesakes."""
    sheets = headed(path, _COLUMNS, lambda names: names >= {"instance", "bestknown"}) or sheets_in(path)
    table = [Entry(sheets[0].source, f"row {line}", cells) for line, cells in sheets[0].table(_COLUMNS)]
    decimals = Decimals(path, (row.get("best_known") for row in table))
    namesakes = defaultdict(list)
    for instance in instances:
        namesakes[_stem(instance)].append(instance)

    # A row serves only the instances that it names most closely, so `a/c1` is no value for `b/c1` too.
    offers: dict[str, list[tuple[int, Entry]]] = defaultdict(list)
    for row in table:
        name = row.get("instance")
        if row.get("best_known").lower() not in _UNKNOWN:
            likeness = {instance: _likeness(name, instance) for instance in namesakes.get(_stem(name), ())}
            closest = [instance for instance, score in likeness.items() if score == max(likeness.values())]
            if len(closest) > 1:
                message = f"{shown(name)} may be {shown(closest[0])} or {shown(closest[1])}."
                raise row.error(f"{message} Write the name as results.csv has it.")
            for instance in closest:
                offers[instance].append((likeness[instance], row))

    values: dict[str, float] = {}
    for instance, offered in offers.items():
        most = max(score for score, _ in offered)
        rows = [row for score, row in offered if score == most]
        for row in rows:
            value = decimals(*row.at("best_known")[1:])
            if values.setdefault(instance, value) != value:
                raise row.error(f"{rows[0].place} has another value for {shown(instance)}. Keep one.")
    return values


def _parts(name: str) -> list[str]:
    """The stem, and then the folders from the inside out."""
    return re.split(r"[/\\:]", re.sub(r"\.[a-z][a-z0-9]{0,3}$", "", plain(name)))[::-1]


def _stem(name: str) -> str:
    return _parts(name)[0]


def _likeness(name: str, instance: str) -> int:
    pairs = zip(_parts(name), _parts(instance), strict=False)
    return 2 * len(list(takewhile(lambda pair: pair[0] == pair[1], pairs))) + (name == instance)
