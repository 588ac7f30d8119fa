"""Write the reference pages for commands, config keys and input from the code. `make reference` runs this.

A key is described by the comment on its line or above it, or by `Field(description=...)`. A section may
leave that to the docstring of its model. An operator's docstring names each of its options in backticks.
"""

import inspect
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple, get_args

import click
import yaml
from pydantic import BaseModel

from alns_crew.cli import main
from alns_crew.engine.acceptance import Acceptance, Annealing
from alns_crew.engine.config import Config
from alns_crew.engine.layers import bundled
from alns_crew.engine.registry import (
    ARGUMENTS,
    family_of,
    find_operator,
    find_problem,
    installed_operators,
    problem_names,
)
from alns_crew.engine.selection import Selection
from alns_crew.experiments.design import Design
from alns_crew.files import documents, fields, tables
from alns_crew.files import text as text_files
from alns_crew.files.clock import clock
from alns_crew.files.gtfs import directory, reader, source, tours, travel
from alns_crew.files.spreadsheets import travel_times, trips
from alns_crew.files.spreadsheets.sheets import END_ALIASES
from alns_crew.files.xlsx import raw_xml
from alns_crew.problems.bus_drivers.io import limits as bus
from alns_crew.problems.coach_drivers import rules as coach
from alns_crew.problems.coach_drivers.io import instances as coach_json
from alns_crew.problems.coach_drivers.io import spreadsheets as coach_tables
from alns_crew.problems.coach_drivers.io import stations
from alns_crew.problems.dial_a_ride import rules as dial
from alns_crew.problems.dial_a_ride.generate import MAX_USERS
from alns_crew.problems.dial_a_ride.io import layouts
from alns_crew.problems.rosters import model as rosters
from alns_crew.problems.rosters.io import spreadsheets as roster_tables
from alns_crew.problems.staff_cars import rules as staff
from alns_crew.problems.staff_cars.generate.duty_lists import MAX_SIZE
from alns_crew.problems.staff_cars.io import duty_lines
from alns_crew.problems.staff_cars.io import instances as staff_json
from alns_crew.problems.vehicle_blocks import rules as blocks

FOLDER = Path(__file__).parent
NOTICE = "<!-- Generated from the code by `make reference`. Edit the code, not this file. -->"
# No installed problem has the search that is offered to plug-ins, so that of the tutorial stands for them.
PLUG_IN = f"{FOLDER.parent / 'tutorials/set_partitioning.py'}:SetPartitioning"
SCHEMES = {"selection": [Selection, *Selection.__subclasses__()], "acceptance": [Acceptance, Annealing]}


class Key(NamedTuple):
    name: str
    default: Any
    description: str


def comment_on(model: type[BaseModel], name: str) -> str:
    """The comment of a field, in the nearest class that has one."""
    for owner in takewhile(lambda owner: owner is not BaseModel, model.__mro__):
        if name in inspect.get_annotations(owner):
            pattern = rf"((?:^    #.*\n)*)^    {name}:.*?(?:  # (.*))?$"
            above, beside = re.search(pattern, inspect.getsource(owner), re.MULTILINE).groups("")
            if text := " ".join(re.sub(r"(?m)^    #", "", f"{above} {beside}").split()):
                return text
    return ""


def models_in(annotation: Any) -> list[type[BaseModel]]:
    """The models of a section, which may be optional or have a list or a mapping of them."""
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for argument in get_args(annotation) for model in models_in(argument)]


def keys_of(model: type[BaseModel], prefix: str = "", within: tuple[type, ...] = ()) -> Iterator[Key]:
    for name, field in model.model_fields.items():
        path, text = prefix + (field.alias or name), field.description or comment_on(model, name)
        sections = [] if path in (*SCHEMES, *ARGUMENTS) else models_in(field.annotation)
        is_plain_section = sections == [field.annotation]
        if text or not is_plain_section:
            default = ... if field.is_required() else field.get_default(call_default_factory=True)
            yield Key(path, ... if is_plain_section else default, text)
        for section in sections:
            if section not in within:
                is_single = section in (field.annotation, *get_args(field.annotation))
                is_single &= is_plain_section or type(None) in get_args(field.annotation)
                yield from keys_of(section, path + ("." if is_single else ".*."), (*within, model))


def operators_of(problem: str) -> Iterator[tuple[str, str, str, dict[str, Any]]]:
    """The kind, the name, the docstring and the options with their defaults."""
    for kind in ARGUMENTS:
        for name in sorted(installed_operators(problem, kind)):
            function, options = find_operator(problem, kind, name)
            defaults = {key: field.default for key, field in options.model_fields.items() if key != "weight"}
            yield kind, name, inspect.getdoc(function) or "", defaults


def problems() -> list[str]:
    return [*problem_names(), find_problem(PLUG_IN).name]


def flat(keys: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    values = {}
    for name, value in keys.items():
        is_section = isinstance(value, dict) and value
        values |= flat(value, f"{prefix}{name}.") if is_section else {prefix + name: value}
    return values


def written(value: Any) -> str:
    """A value as a config would give it."""
    if value is ...:
        return ""
    if isinstance(value, BaseModel):
        value = getattr(value, "name", None) or value.model_dump(mode="json")
    text = json.dumps(value, default=dict).replace('"', "")
    return "`" + re.sub(r"\.0\b", "", text) + "`"


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + ("" if text.endswith(".") else ".")


def table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [list(header), *map(list, rows)]
    lines.insert(1, ["---"] * len(lines[0]))
    return "\n".join("| " + " | ".join(cell.replace("|", "&#124;") for cell in line) + " |" for line in lines)


def key_table(keys: Iterable[Key]) -> str:
    rows = ((f"`{key.name}`", written(key.default), sentence(key.description)) for key in keys)
    return table(("Key", "Default", "Meaning"), rows)


def settings_of(config: Config) -> dict[str, Any]:
    """Its values by key. Of an operator's options, only those that differ from their defaults count."""
    values = flat(config.model_dump(mode="json", exclude={"problem", *ARGUMENTS}))
    for kind in ARGUMENTS:
        chosen = getattr(config, kind)
        values[kind] = [name for name, options in chosen.items() if options.weight]
        for name in values[kind]:
            values |= flat(chosen[name].model_dump(mode="json", exclude_defaults=True), f"{kind}.{name}.")
    return values


def preset_table(problem: str) -> str:
    """Each preset is given by how it differs from the one that it extends."""
    default = settings_of(Config.load(problem))
    common = flat(Config.model_construct(problem=problem).model_dump(mode="json"))
    own = {key: value for key, value in default.items() if key.partition(".")[0] not in Config.model_fields}
    presets, rows = bundled("configs", family_of(problem), ".yaml"), []
    for name, path in sorted(presets.items()):
        parent = yaml.safe_load(path.read_text("utf-8")).get("extends", "default")
        has_parent = parent in presets and parent != name
        base = settings_of(Config.load(problem, parent)) if has_parent else common | own
        changes = {
            key: value
            for key, value in settings_of(Config.load(problem, name)).items()
            if base.get(key, ...) != value
        }
        heading = takewhile(lambda line: line.startswith("#"), path.read_text("utf-8").splitlines())
        purpose = " ".join(line.lstrip("# ") for line in heading)
        settings = "<br>".join(f"`{key}`: {written(value)}" for key, value in changes.items())
        rows.append((f"`{name}`", purpose, f"As `{parent}`, with<br>{settings}" if has_parent else settings))
    return table(("Preset", "Purpose", "It sets"), rows)


def problem_section(problem: str) -> Iterator[str]:
    config, family = Config.load(problem), family_of(problem)
    values = settings_of(config)
    own = [key for key in keys_of(type(config)) if key.name.partition(".")[0] not in Config.model_fields]
    own = [key._replace(default=values.get(key.name, key.default)) for key in own]
    yield f"## {family}"
    if rules := [key for key in own if key.name.startswith("rules")]:
        yield from (f"### Rules of {family}", key_table(rules))
    if search := [key for key in own if key not in rules]:
        yield from (f"### Search keys of {family}", key_table(search))
    yield from (f"### Presets of {family}", preset_table(problem), f"### Operators of {family}")
    rows = (
        (
            f"`{kind}.{name}`",
            " ".join(text.replace("\n- ", "<br>").split()),
            "<br>".join(f"`{key}`: {written(value)}" for key, value in options.items()),
        )
        for kind, name, text, options in operators_of(problem)
    )
    yield table(("Operator", "What it does", "Options"), rows)


def config_keys() -> Iterator[str]:
    yield "# Config keys"
    yield (
        "[Configs](../configs.md) explains how keys are set. A common key has the default below unless a "
        "preset sets it. A problem's own keys are shown with their values under its preset `default`, and "
        "each preset lists only the values that it changes. Durations are in minutes."
    )
    yield from ("## Common keys", key_table(keys_of(Config)))
    for section, schemes in SCHEMES.items():
        for scheme in schemes:
            yield from (f"### {section}: {scheme().name}", inspect.getdoc(scheme))
            if keys := [key for key in keys_of(scheme, f"{section}.") if key.name != f"{section}.name"]:
                yield key_table(keys)
    for problem in problems():
        yield from problem_section(problem)
    yield from ("## Sweep files", key_table(keys_of(Design)))


def commands() -> Iterator[str]:
    yield from ("# Commands", "Defaults are in square brackets. [Usage](../usage.md) explains the rest.")
    for name, command in main.commands.items():
        context = click.Context(command, info_name=name)
        usage = " ".join(command.collect_usage_pieces(context))
        yield from (f"## {name}", f"```\nalns-crew {name} {usage}\n```", inspect.cleandoc(command.help))
        if options := [one for one in command.params if isinstance(one, click.Option) and not one.hidden]:
            rows = (
                (
                    f"`{one.get_help_record(context)[0].replace('|', ' or ')}`",
                    one.help + (" Required." if one.required else ""),
                )
                for one in options
            )
            yield table(("Option", "Meaning"), rows)


def alias_table(aliases: Mapping[str, Sequence[str]]) -> str:
    rows = (
        (f"`{name}`", ", ".join(f"`{one}`" for one in dict.fromkeys(others) if one != name))
        for name, others in aliases.items()
    )
    return table(("Column", "Also named"), (row for row in rows if row[1]))


def column_names() -> Iterator[str]:
    yield "# Column names"
    yield (
        "[Spreadsheets](../spreadsheets.md) explains the columns. Where one is absent, the first of its "
        "other names that the table has stands in for it."
    )
    sections = {
        "Trips and stops": trips._ALIASES,
        "Further names for bus drivers": {"tour": trips._TOUR_ALIASES, **trips._EXTRA_ALIASES},
        "Travel times": {**END_ALIASES, "minutes": travel_times._AMOUNTS},
        "Coach rides": coach_tables._RIDES.columns.aliases,
        "Coach stations": coach_tables._STATIONS.columns.aliases,
        "Dial-a-ride requests": layouts.REQUESTS.columns.aliases,
        "Dial-a-ride vehicles": layouts.VEHICLES.columns.aliases,
        "Roster duties": roster_tables._DUTIES.columns.aliases,
        "Roster drivers": roster_tables._DRIVERS.columns.aliases,
    }
    for title, aliases in sections.items():
        yield from (f"## {title}", alias_table(aliases))


def limits_of_files() -> dict[str, str]:
    return {
        "Any file": f"{text_files.MAX_MEGABYTES} MB; {staff_json.MEGABYTES} MB for staff cars as JSON or "
        "from the OR-Library",
        "A table": f"{tables.MAX_ROWS:,} filled rows, with the header among the first {tables.TITLE_ROWS}",
        "CSV": f"{tables.MAX_LINES:,} rows and {tables.MAX_CELLS:,} cells, the empty ones included; "
        f"{tables.MAX_ROW_CELLS:,} cells and {tables.MAX_ROW_CHARACTERS:,} characters in a row",
        "A workbook": f"{raw_xml.MAX_UNPACKED_MEGABYTES} MB unpacked, without pictures. Over all sheets, "
        f"{raw_xml.MAX_CELLS:,} cells from A1 to the far corner of what is filled, and "
        f"{raw_xml.MAX_TEXT_MEGABYTES} MB of text, which counts once for each cell that shows it",
        "JSON": f"{documents.MAX_JSON_COLLECTIONS:,} lists and objects, {documents.MAX_JSON_TEXTS:,} texts "
        f"and keys, and {documents.MAX_JSON_VALUES:,} values; three times as many for staff cars",
        "YAML": f"{documents.MAX_YAML_MEGABYTES} MB, {documents.MAX_YAML_DEPTH} levels, and "
        f"{documents.MAX_YAML_VALUES:,} values with aliases spelt out. A long text counts once more for "
        "each 100 characters",
    }


def limits_of_problems() -> dict[str, str]:
    return {
        "Bus drivers": f"{bus.MAX_LEGS:,} legs, {bus.MAX_POSITIONS:,} positions and "
        f"{fields.MAX_MINUTES:,} minutes. In a spreadsheet, trips end by {clock(trips.LATEST)}",
        "Staff cars": ", ".join(f"{most:,} {name}" for name, most in staff_json._MOST.items())
        + f", {staff.MAX_CARS:,} cars of {staff.MAX_SEATS} seats, times up to {clock(staff_json.LATEST)}, "
        f"and costs from 0 to {duty_lines.MAX_COST:,.0f}. `generate` makes up to {MAX_SIZE:,} trips",
        "Coach drivers": f"{coach.MAX_RIDES:,} rides, {coach.MAX_STOPS} stops a ride, {coach.MAX_STATIONS} "
        f"stations a segment, {coach.MAX_DEPARTURES} possible departures a stop, and times up to "
        f"{clock(coach_json.LATEST)}. No key under `rules` may exceed 1,440",
        "Dial-a-ride": f"{dial.MAX_RIDES:,} rides, {dial.MAX_PLACES:,} places, {dial.MAX_VEHICLES:,} "
        f"vehicles, {dial.MAX_DAYS} days and {dial.MAX_KINDS} kinds of place. `generate` makes up to "
        f"{MAX_USERS:,} users",
        "Vehicle blocks": f"{blocks.MAX_TRIPS:,} trips ({blocks.MAX_MATRIX_TRIPS:,} in the public format), "
        f"{blocks.MAX_PLACES:,} places and {blocks.MAX_FLEETS} fleets",
        "Rosters": f"{rosters.MOST_DUTIES:,} duties in the week, and {rosters.MOST_DRIVERS:,} named drivers",
    }


def limits_of_feeds() -> dict[str, str]:
    return {
        "A zip archive": f"{source.MAX_ZIP_MEGABYTES:,} MB, stored or deflated, without a password",
        "A table": f"{source.MAX_TABLE_MEGABYTES} MB unpacked and {source.MAX_ROWS:,} rows. A large table "
        f"may unpack to {source.MAX_PACKING} times its packed size, and have rows of 4 MB",
        "The day": f"{reader.MAX_TRIPS:,} trips, {source.MAX_ROWS:,} calls, and the limits of the instance",
        "Trips to match": f"Their number times that of the places where they start: {tours.MAX_LINKS:,}",
        "`--relief-points`": f"{directory.MAX_RELIEF_POINTS:,} rows",
        "`--travel-times`": f"{travel.MAX_ROWS:,} rows",
        "`--stations`": f"{stations.MAX_LISTED:,} rows. A segment keeps the {coach.MAX_STATIONS} with the "
        "least detour",
    }


def limits() -> Iterator[str]:
    yield "# Limits"
    yield "Larger input is refused. A contract has [its own limits](../duty-rules.md#the-size-of-a-contract)."
    sections = {
        "Files": limits_of_files(),
        "Instances": limits_of_problems(),
        "GTFS feeds": limits_of_feeds(),
    }
    for title, rows in sections.items():
        yield from (f"## {title}", table(("Of", "Limit"), rows.items()))


def pages() -> dict[Path, str]:
    parts = {
        "commands.md": commands(),
        "config-keys.md": config_keys(),
        "columns.md": column_names(),
        "limits.md": limits(),
    }
    return {FOLDER / name: "\n\n".join((NOTICE, *blocks)) + "\n" for name, blocks in parts.items()}


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, "utf-8")
