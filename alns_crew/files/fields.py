"""The fields of a record in JSON or in a table, with errors that name their place."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from alns_crew.files.clock import clock
from alns_crew.files.errors import bad_input, shown, suggest
from alns_crew.files.headers import is_note, quoted
from alns_crew.files.reading import remark
from alns_crew.files.tables import folded, number

MAX_MINUTES = 1_000_000


def fields(path: Path, place: str, record: Any, names: Sequence[str]) -> list[Any]:
    if not isinstance(record, dict):
        raise bad_input(path, place, f"it must be an object with the fields {', '.join(names)}.")
    values = [record[name] if name in record else optional(record, name) for name in names]
    for name, value in zip(names, values, strict=True):
        if value is None or value == "":
            mend = f"Give each of {', '.join(names)}." if len(names) > 1 else "Fill it in."
            raise bad_input(path, place, f"'{name}' is missing. {mend}")
    return values


def refuse_unknown(path: Path, place: str, record: dict[str, Any], known: Sequence[str]) -> None:
    """Refuse an unknown field, since a misspelt optional limit would be lost. A `note` is allowed."""
    for name in sorted(record.keys() - known):
        if folded(name) not in map(folded, (*known, "note")):
            raise bad_input(path, place, f"the field {shown(name)} is unknown. {suggest(name, known)}")


def remark_unknown(path: Path, place: str, records: Iterable[Any], known: Sequence[str]) -> None:
    """Name the fields of some records that are not read. One whose name begins with `note` is the user's."""
    names = dict.fromkeys(name for record in records if isinstance(record, dict) for name in record)
    keys = set(map(folded, known))
    if unused := [name for name in names if folded(name) not in keys and not is_note(name)]:
        where = f"{path.name}, {place}" if place else path.name
        remark(f"{where}: {'fields' if unused[1:] else 'field'} not used: {quoted(unused)}.")


def optional(record: dict[str, Any], name: str) -> Any:
    """A field in any letter case, or None."""
    value = record.get(
        name, next((value for key, value in record.items() if folded(key) == folded(name)), None)
    )
    return None if value == "" else value


def whole_minutes(path: Path, place: str, value: Any) -> int:
    minutes = number(value) if isinstance(value, str) else value
    if type(minutes) is float:
        minutes = round(minutes, 6)  # A formula may give 600.0000000000002.
    if type(minutes) not in (int, float) or minutes is None or not 0 <= minutes <= MAX_MINUTES or minutes % 1:
        message = f"{shown(value)} is not a number of minutes. Write a whole number from 0 to {MAX_MINUTES}"
        raise bad_input(path, place, f"{message}, in digits alone, such as 1100 for 18:20.")
    return int(minutes)


def identifier(value: float | str) -> int | str:
    """7, 7.0 and "7" name the same tour or position; "07" is a name of its own."""
    if isinstance(value, float) and math.isfinite(value) and value.is_integer():
        return int(value)
    text = str(value).strip()
    whole, _, decimals = text.replace(",", ".").partition(".")
    is_number = whole.isascii() and whole.isdigit() and len(whole) < 16 and str(int(whole)) == whole
    return int(whole) if is_number and decimals in ("", "0", "00") else text


def number_or_name(name: str) -> int | str:
    """A name as JSON keeps it: as a number only if that reads back as the same name."""
    return identifier(name) if str(identifier(name)) == name else name


def named(path: Path, place: str, value: Any) -> str:
    name = value.strip() if isinstance(value, str) else str(identifier(value))
    if type(value) not in (int, float, str) or not name or "\0" in name:
        raise bad_input(path, place, f"{shown(value)} names nothing. Write a number or a name.")
    return name


def new_id(path: Path, place: str, record: Any, places: dict[str, str], field: str = "id") -> str:
    """A record's name, which is added to the `places` of the names so far."""
    id = named(path, f"{place}, {field}", *fields(path, place, record, (field,)))
    if places.setdefault(id, place) != place:
        raise bad_input(path, place, f"{shown(id)} is the {field} of {places[id]} too. Give each its own.")
    return id


def counted(path: Path, place: str, value: Any, least: int, most: int) -> int:
    count = identifier(value) if type(value) in (int, float, str) else None
    if not isinstance(count, int) or not least <= count <= most:
        raise bad_input(
            path, place, f"{shown(value)} will not do. Write a whole number from {least} to {most}."
        )
    return count


def measured(path: Path, place: str, value: Any, least: float, most: float, what: str = "a number") -> float:
    """A number that may have decimals, after a point or a comma."""
    try:
        amount = float(value.replace(",", ".").replace("\u2212", "-") if isinstance(value, str) else value)
    except (TypeError, ValueError, OverflowError):
        amount = math.nan
    if isinstance(value, bool) or not least <= amount <= most:
        message = f"{shown(value)} will not do. Write {what} from {least:.10g} to {most:.10g}."
        raise bad_input(path, place, message)
    return amount


def listed(path: Path, place: str, items: Any, least: int, most: int) -> list[Any]:
    items = [] if items is None else items
    if not isinstance(items, list):
        raise bad_input(path, place, "it must be a list. Put its entries between [ and ].")
    if len(items) < least:
        raise bad_input(path, place, "the list is empty. Add at least one.")
    if len(items) > most:
        raise bad_input(
            path, place, f"there are {len(items):,}, and the limit is {most:,}. Split the problem."
        )
    return items


def indexed(path: Path, place: str, items: Any, least: int, most: int) -> list[tuple[str, Any]]:
    """The items of a list in an instance, each after its place, such as `trips[3]`."""
    return placed(path, place, listed(path, place, items, least, most))


def flag(path: Path, place: str, value: Any) -> bool:
    """True or false in JSON, where a missing value is false."""
    if value not in (True, False, None):
        raise bad_input(path, place, f"{shown(value)} will not do. Write true or false, without quotes.")
    return bool(value)


def placed(path: Path, place: str, items: Any) -> list[tuple[str, Any]]:
    """The items of a list in a solution, each after its place."""
    if not isinstance(items, list):
        raise bad_input(path, place, "a list belongs here. Compare the file with a run's solution.json.")
    return [(f"{place}[{index}]", item) for index, item in enumerate(items)]


def timed(minutes: int) -> str:
    return f"{minutes} ({clock(minutes)})"
