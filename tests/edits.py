"""What planners and their spreadsheets do to a schedule.csv."""

import csv
import io
import re

import alns_crew
from alns_crew.engine.registry import find_problem


def rows_of(instance, solution, **rules):
    config = alns_crew.Config.load(instance.problem, "default", keys_of(rules))
    text = dict(find_problem(instance.problem).views(instance, solution, config))["schedule.csv"]
    return list(csv.DictReader(io.StringIO(text.lstrip("\ufeff"))))


def keys_of(rules):
    return {f"rules.{key}": value for key, value in rules.items()}


def saved(folder, rows, separator=",", encoding="utf-8"):
    path = folder / "schedule.csv"
    with path.open("w", encoding=encoding, newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), delimiter=separator)
        writer.writeheader()
        writer.writerows(rows)
    return path


def resaved(folder, rows, rng):
    """The same plan in another order of rows and columns, with a further column and other forms of time."""

    def retyped(cell):
        if not re.fullmatch(r"\d+:\d\d", cell):
            return cell
        hours, minutes = int(cell[:-3]), cell[-2:]
        twelve = f"{(hours - 1) % 12 + 1}:{minutes} {'AM' if hours % 24 < 12 else 'PM'}"
        return rng.choice([f"{hours}:{minutes}", f"{cell}:00", twelve])

    columns = rng.sample(list(rows[0]), len(rows[0]))
    rows = [{name.title(): retyped(row[name]) for name in columns} | {"Phone": "12"} for row in rows]
    return saved(folder, rng.sample(rows, len(rows)), rng.choice(",;\t"), rng.choice(["utf-16", "cp1252"]))


def edited(rows, owner, rng):
    """A few rows are deleted, or moved or copied to another owner, a new one or none."""
    rows, owners = list(rows), sorted({row[owner] for row in rows} | {"Anna", ""})
    for _ in range(rng.randint(1, 4)):
        place = rng.randrange(len(rows))
        moved = rows[place] | {owner: rng.choice(owners)}
        rows[place : place + 1] = rng.choice([[moved], [moved, rows[place]], [] if rows[1:] else [moved]])
    return rows


def faults(instance, path, **rules):
    return [str(fault) for fault in alns_crew.check(instance, path, overrides=keys_of(rules)).violations]


def dropped(result):
    return "".join(note for note in result.notes if note.startswith("Dropped"))


def kept(instance, start, **rules):
    """The result of a run that does not search."""
    return alns_crew.solve(instance, start=start, iterations=0, overrides=keys_of(rules) | {"opening": []})
