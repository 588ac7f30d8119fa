"""The header of a table: which columns it has, which it lacks, and which are not used."""

import re
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from alns_crew.files.errors import shown
from alns_crew.files.reading import current, remark
from alns_crew.files.words import some

MOST_NAMED = 60  # columns in one message


@lru_cache(maxsize=2**12)
def folded(name: str) -> str:
    """A column's or field's name without letter case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]", "", name).lower()


@lru_cache(maxsize=2**12)
def key_of(header: str) -> str:
    """`Dep.` is `dep`, and `Dep. time:` is `deptime`."""
    return re.sub(r"[.:#*?]", "", folded(header)) or folded(header)


class Columns(NamedTuple):
    """The columns that a reader wants.

    Any other column is ignored with a remark. It is refused if its name looks like a misspelling of an absent
    column, or contains one of the `telling` words.
    """

    needed: Sequence[str]
    optional: Sequence[str] = ()
    telling: Sequence[str] = ()
    aliases: Mapping[str, Sequence[str]] = {}  # The first that is there stands in for an absent column.
    unsaid: Sequence[str] = ()  # those that need no remark, such as the ones that a run writes for people
    # Optional columns with common names, which a planner's table may have twice, or in a similar spelling.
    extras: Sequence[str] = ()
    if_missing: Mapping[str, str] = {}  # what else to do for want of a needed column

    def keys(self, cells: Sequence[str]) -> list[str]:
        """The folded names in a header. The user's own names come before ours and before the aliases."""
        given = [key_of(cell) for cell in cells]
        own = {header: name for header, (name, _) in self.own_names().items() if header in given}
        found = [own.get(key, f"{key} (replaced)" if key in own.values() else key) for key in given]
        for name in (*self.needed, *self.optional):
            spellings = map(key_of, (name, *self.aliases.get(name, ())))
            if alias := next((one for one in spellings if one in found), None):
                found = [folded(name) if key == alias else key for key in found]
        return found

    def own_names(self) -> dict[str, tuple[str, str]]:
        """For each header that the user has named: our folded name, and the name as the user gave it."""
        if not (columns := current().columns):
            return {}
        names = (*self.needed, *self.optional)
        ours = {key_of(alias): folded(name) for name in names for alias in self.aliases.get(name, ())}
        ours |= {key_of(name): folded(name) for name in names}
        ours |= {key_of(name): "note" for name in columns if is_note(name)}
        return {
            key_of(header): (ours[key_of(name)], name)
            for name, header in columns.items()
            if key_of(name) in ours
        }


class Header:
    """A table's row of column names, matched with the columns that a reader wants."""

    def __init__(self, cells: Sequence[str], columns: Columns) -> None:
        self.cells, self.keys, self._columns = cells, columns.keys(cells), columns
        self._wanted = {folded(name): name for name in (*columns.needed, *columns.optional)}
        self._extras = set(map(folded, columns.extras))
        for at, key in enumerate(self.keys):
            if key in self._extras and self.keys.index(key) < at:
                self.keys[at] = f"{key} (replaced)"
        self.used = {self._wanted[key]: at for at, key in enumerate(self.keys) if key in self._wanted}
        self.others = [at for at, key in enumerate(self.keys) if key not in self._wanted and not is_note(key)]
        given = set(map(key_of, cells))
        current().known.update(self._wanted.values())
        current().found.update(name for header, (_, name) in columns.own_names().items() if header in given)

    def called(self, column: str) -> str:
        """A column as messages name it, which is as the user does."""
        header = self.cells[self.used[column]] if column in self.used else column
        return column if folded(header) == folded(column) else header

    def faults(self) -> Iterator[str]:
        columns, wanted = self._columns, self._wanted
        needs = f"The header needs each of {', '.join(columns.needed)} once."
        if missing := [name for name in columns.needed if name not in self.used]:
            lack = f"the columns {quoted(missing)} are" if missing[1:] else f"the column '{missing[0]}' is"
            mend = f"{self._mend(missing[0])} {columns.if_missing.get(missing[0], '')}".rstrip()
            yield f"{lack} missing. {needs} It has {quoted(self.cells)}. {mend}"
        for key, name in wanted.items():
            if self.keys.count(key) > 1:
                yield f"the column '{name}' appears twice. {needs}"
        for cell, key in ((self.cells[at], self.keys[at]) for at in self.others):
            if key.endswith(" (replaced)") or key in map(folded, columns.unsaid):
                continue
            meant = get_close_matches(key, sorted(wanted.keys() - self.keys - self._extras), 1, 0.8)
            if meant or any(word in key for word in columns.telling):
                mend = f"Write '{wanted[meant[0]]}'" if meant else f"Use one of {', '.join(wanted.values())}"
                yield f"the column {shown(cell)} is unknown. {mend}, or put 'note' before it to be ignored."

    def remark_unused(self, source: Path, filled: set[int], obeyed: Sequence[str] = ()) -> None:
        """A column with no name is mentioned only if it is among the `filled` ones."""
        unsaid = set(map(key_of, (*self._columns.unsaid, *obeyed)))
        names = [
            shown(self.cells[at]) if self.cells[at] else f"number {at + 1}, which has no name"
            for at in self.others
            if self.keys[at] not in unsaid and (self.cells[at] or at in filled)
        ]
        if names:
            remark(
                f"{source.name}: {'columns' if names[1:] else 'column'} not used: {some(names, MOST_NAMED)}."
            )

    def _mend(self, name: str) -> str:
        if own := current().columns.get(name):
            return f"Correct {shown(own)}, which you gave as the name of '{name}'."
        spare = [self.cells[at] for at in self.others if self.cells[at]]
        likely = get_close_matches(name, spare, 1, 0.5) or ["Your header"]
        return f'Add or rename a column, or say which it is, as in --column {name}="{likely[0]}".'


class Cells(dict[str, str]):
    """The cells of a row by our names for their columns. It keeps the others too."""

    __slots__ = ("header", "row")

    def __init__(self, header: Header, row: Sequence[str]) -> None:
        super().__init__((name, row[at]) for name, at in header.used.items() if at < len(row))
        self.header, self.row = header, row

    def others(self) -> dict[str, str]:
        """The cells of the columns that no reader asked for, by their headers."""
        row = self.row
        return {self.header.cells[at]: row[at] if at < len(row) else "" for at in self.header.others}


def is_note(name: str) -> bool:
    """A column, sheet or field of such a name is the user's own."""
    return folded(name).startswith("note")


def quoted(names: Sequence[str]) -> str:
    return some([shown(name) for name in names if name], MOST_NAMED)
