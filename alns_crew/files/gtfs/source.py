"""The tables of a feed, from a zip archive or a folder."""

import re
import zipfile
import zlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path, PurePosixPath
from typing import IO

from alns_crew.files.errors import InputError, bad_input, shown
from alns_crew.files.gtfs.flaws import Flaws
from alns_crew.files.tables import TITLE_ROWS, folded, rows_of
from alns_crew.files.text import text_of

MAX_ZIP_MEGABYTES, MAX_TABLE_MEGABYTES, MAX_ROWS = 1_000, 500, 10_000_000
MAX_PACKING = 100  # Real tables shrink to a tenth or a twentieth.
_PIECE = 2**22  # bytes
_TOO_MUCH = "Cut the feed down to the agencies or routes that you need."
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # The others unpack without a bound.
_BLANK = b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"  # byte-order marks and white space, in any encoding
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeDecodeError)

Table = Iterator[tuple[int, tuple[str, ...]]]


class Source:
    """The tables are those beside the `main` one, which may be in a folder further down."""

    def __init__(self, path: Path, main: str = "trips.txt") -> None:
        self.path, self._is_zip = path, not path.is_dir()
        self.flaws = Flaws(path)
        self.unread: dict[str, list[str]] = {}  # the other columns of each table that was read
        self._packed: dict[str, int] = {}
        try:
            sizes = self._packed_sizes() if self._is_zip else self._sizes()
        except (OSError, *_DAMAGE) as error:
            raise _unreadable(path, error) from None
        members = {name: PurePosixPath(name.replace("\\", "/")) for name in sizes}
        folders = {member.parent for member in members.values() if member.name.lower() == main}
        if not folders:
            raise bad_input(path, "", f"it holds no {main}. Name a GTFS feed: a zip archive or a folder.")
        if len(folders) > 1 and PurePosixPath() not in folders:
            message = f"it holds several feeds: {', '.join(sorted(map(str, folders)))}. Name one's folder."
            raise bad_input(path, "", message)
        folder = min(folders, key=lambda folder: len(folder.parts))
        self._members = {
            member.name.lower(): (name, sizes[name])
            for name, member in members.items()
            if member.parent == folder
        }

    @property
    def names(self) -> Collection[str]:
        return self._members.keys()

    def path_of(self, name: str) -> Path:
        return self.path / self._members.get(name, (name,))[0]

    def refuse_large(self, names: Sequence[str]) -> None:
        """Check the sizes of the tables before any is parsed, so that a refusal comes at once."""
        present = [name for name in names if name in self._members]
        for name in present:
            if self._members[name][1] > MAX_TABLE_MEGABYTES * 2**20:
                message = f"it is larger than the limit of {MAX_TABLE_MEGABYTES} MB. {_TOO_MUCH}"
                raise bad_input(self.path_of(name), "", message)
            member, size = self._members[name]
            if size > max(2 * _PIECE, MAX_PACKING * self._packed.get(member, size)):
                message = f"it unpacks to more than the limit of {MAX_PACKING} times its packed size."
                raise bad_input(self.path_of(name), "", f"{message} If it is sound, unpack the archive.")
        for name in (name for name in present if self._members[name][1] > MAX_ROWS):
            feeds = returns = 0
            for piece in self._pieces(name):
                feeds, returns = feeds + piece.count(b"\n"), returns + piece.count(b"\r")
                if len(piece) == _PIECE and b"\n" not in piece and b"\r" not in piece:
                    message = f"a row is longer than the limit of {_PIECE >> 20} MB. Export the feed again."
                    raise bad_input(self.path_of(name), "", message)
                if max(feeds, returns) > MAX_ROWS:
                    message = f"it has more than the limit of {MAX_ROWS:,} rows. {_TOO_MUCH}"
                    raise bad_input(self.path_of(name), "", message)

    def table(
        self,
        name: str,
        needed: Sequence[str],
        optional: Sequence[str] = (),
        must: bool = True,
        stand_ins: Mapping[str, str] | None = None,
    ) -> Table:
        """The number and the named cells of each row. Unless it `must`, the table need not be there.

        A needed column may be absent if its stand-in is there. A row with too many cells is a flaw.
        """
        path, data = self.path_of(name), b"".join(self._pieces(name)) if name in self._members else b""
        if not must and not data.strip(_BLANK):
            return
        if name not in self._members:
            raise bad_input(self.path, "", f"{name} is missing. Export or download the whole feed again.")
        rows = rows_of(path, text_of(path, data))
        del data
        head, keys = list(islice(rows, TITLE_ROWS)), [folded(column) for column in (*needed, *optional)]
        header = max(head, key=lambda row: len({*keys} & {*map(folded, row.cells)}), default=None)
        line, found = (header.line, [*map(folded, header.cells)]) if header else (1, [])
        excused = {column for column, other in (stand_ins or {}).items() if folded(other) in found}
        self.unread[name] = [
            cell for cell in (header.cells if header else ()) if cell and folded(cell) not in keys
        ]
        for column, key in zip((*needed, *optional), keys, strict=True):
            if found.count(key) > 1 or (key not in found and column in needed and column not in excused):
                fault = "appears twice" if key in found else "is missing"
                message = f"the column '{column}' {fault}. The header needs each of {', '.join(needed)} once."
                raise bad_input(path, f"row {line}", message)
        width = len(found)
        blanks = [""] * (width + 1)  # for a short row, and for the columns that are absent
        pick = itemgetter(*(found.index(key) if key in found else width for key in keys))
        for last, cells in chain((row for row in head if row.line > line), rows):
            if len(cells) > width:
                message = (
                    f"it has {len(cells)} cells and the header {width}. Quote a cell that holds a separator."
                )
                # A stray separator moves the cells after it, so each may lie further to the right.
                shifts = range(min(len(cells) - width, width) + 1)
                readings = (pick([*cells[shift : shift + width], ""]) for shift in shifts)
                self.flaws.add(name, last, bad_input(path, f"row {last}", message), *readings)
                cells = cells[:width]
            if last > line + 1 and any(_holds_a_row(cell, width) for cell in cells):
                raise bad_input(
                    path, f"row {line + 1}", "a quote is not closed in this row. Close or remove it."
                )
            yield (line := last), pick(cells + blanks)

    def records(
        self,
        name: str,
        needed: Sequence[str],
        optional: Sequence[str] = (),
        must: bool = True,
        labels: Sequence[str] = (),
    ) -> dict[str, tuple[int, tuple[str, ...]]]:
        """The rows by their first named cell, an id. Of several with one id, the first counts.

        `labels` are further optional columns, in which the rows of one id may differ.
        """
        end = len(needed) + len(optional)
        records: dict[str, tuple[int, tuple[str, ...]]] = {}
        for line, cells in self.table(name, needed, (*optional, *labels), must):
            first, known = records.setdefault(cells[0], (line, cells[1:]))
            if not cells[0] or known[: end - 1] != cells[1:end]:
                fault = f"{shown(cells[0])} is in row {first} too" if cells[0] else "is empty"
                error = bad_input(
                    self.path_of(name), f"row {line}", f"{needed[0]} {fault}. Give each its own."
                )
                self.flaws.add(name, line, error, cells, (cells[0], *known))
        records.pop("", None)
        return records

    def _sizes(self) -> dict[str, int]:
        files = chain(self.path.glob("*"), self.path.glob("*/*"))
        return {
            file.relative_to(self.path).as_posix(): file.stat().st_size for file in files if file.is_file()
        }

    def _packed_sizes(self) -> dict[str, int]:
        if self.path.stat().st_size > MAX_ZIP_MEGABYTES * 2**20:
            raise bad_input(
                self.path, "", f"it is larger than the limit of {MAX_ZIP_MEGABYTES:,} MB. {_TOO_MUCH}"
            )
        with zipfile.ZipFile(self.path) as archive:
            entries = archive.infolist()
        if any(entry.flag_bits & 1 or entry.compress_type not in _METHODS for entry in entries):
            message = "it has a password, or is packed by an unusual method. Unpack it, and name the folder."
            raise bad_input(self.path, "", message)
        self._packed = {entry.filename: entry.compress_size for entry in entries}
        return {entry.filename: entry.file_size for entry in entries}

    def _pieces(self, name: str) -> Iterator[bytes]:
        try:
            with self._open(self._members[name][0]) as file:
                yield from iter(lambda: file.read(_PIECE), b"")
        except (OSError, *_DAMAGE) as error:
            raise _unreadable(self.path_of(name), error) from None

    def _open(self, member: str) -> IO[bytes]:
        if not self._is_zip:
            return (self.path / member).open("rb")
        with zipfile.ZipFile(self.path) as archive:  # The member keeps the file open.
            return archive.open(member)


def _holds_a_row(cell: str, width: int) -> bool:
    return "\n" in cell and len(re.findall(r"[,;\t|]", cell.partition("\n")[2])) >= width - 1


def _unreadable(path: Path, error: Exception) -> InputError:
    if isinstance(error, FileNotFoundError):
        return bad_input(path, "", "there is no such file or folder. Check the path.")
    if isinstance(error, OSError):
        return bad_input(path, "", f"it cannot be read ({error.strerror}). Check its permissions.")
    message = "it is no zip archive, or a damaged one. Download it again, or name the folder with trips.txt."
    return bad_input(path, "", message)
