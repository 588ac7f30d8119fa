"""What several commands share."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from alns_crew.files.errors import bad_input
from alns_crew.report.numbers import amount, bound_text, gap_text

if TYPE_CHECKING:
    from alns_crew.engine.problem import Instance

Command = TypeVar("Command", bound=Callable[..., Any])
TABLE = click.Path(path_type=Path)

columns = click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="NAME=HEADER",
    help="A table's own header for a column; repeatable.",
)
config = click.option(
    "--config",
    default=["default"],
    multiple=True,
    metavar="PRESET|FILE",
    help="A preset, a YAML file or a run.json; repeatable.",
)
settings = click.option(
    "--set", "settings", multiple=True, metavar="KEY=VALUE", help="Change a key, as in seed=2."
)
problem = click.option(
    "--problem", metavar="NAME", help="Its problem if it is not recognised, or file.py:Class."
)
seed = click.option("--seed", type=click.IntRange(0), metavar="N", help="Seed of the random numbers.")
threads = click.option("--threads", type=click.IntRange(1), metavar="N", help="Threads to use.")
quiet = click.option("--quiet", is_flag=True, help="Show no progress.")
_FEED = (
    click.option("--agency", multiple=True, metavar="ID|NAME", help="Take only this agency; repeatable."),
    click.option("--route", multiple=True, metavar="ID|NAME", help="Take only this route; repeatable."),
    click.option(
        "--depot", multiple=True, metavar="STOP|LAT,LON", help="Where the buses are kept; repeatable."
    ),
    click.option(
        "--relief-points",
        type=TABLE,
        metavar="TABLE",
        help="Where drivers change: stop, breaks, unattended [all terminals].",
    ),
    click.option("--travel-times", type=TABLE, metavar="TABLE", help="Times by road: from, to and minutes."),
    click.option(
        "--speed",
        type=click.IntRange(1, 200),
        metavar="KM/H",
        help="Along straight lines, for other travel times [that of the trips].",
    ),
    click.option(
        "--walk-radius",
        type=click.IntRange(0, 5000),
        metavar="METRES",
        help="Stops so near are one place [300].",
    ),
    click.option(
        "--layover",
        type=click.IntRange(0, 1440),
        metavar="MINUTES",
        help="Between trips without a block [5].",
    ),
)


def feed(command: Command) -> Command:
    """The options that say what to take from a feed, and what to assume."""
    for option in reversed(_FEED):
        command = option(command)
    return command


def instance(
    source: str, problem: str | None, columns: Sequence[str], config: Sequence[str], settings: Sequence[str]
) -> "Instance":
    """Read with the column names of the config, and then those of `--column`."""
    from alns_crew.engine.instances import read_instance

    return read_instance(source, problem, columns=headers(columns, config, settings))


def headers(columns: Sequence[str], config: Sequence[str], settings: Sequence[str]) -> dict[str, str]:
    """The user's header for each of our column names."""
    from alns_crew.engine.column_names import column_names

    names = column_names(config, overrides(settings))
    for number, column in enumerate(columns):
        name, _, header = (part.strip() for part in column.partition("="))
        if not name or not header:
            raise bad_input(
                f"--column {column}", "", 'write NAME=HEADER, as in --column from="Start location".'
            )
        names[f"note {number + 1}" if name == "note" else name] = header  # Several columns may be notes.
    return names


def overrides(settings: Sequence[str]) -> dict[str, Any]:
    from alns_crew.files.documents import parse_yaml

    keys: dict[str, Any] = {}
    for setting in settings:
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not key or not equals:
            raise bad_input(f"--set {setting}", "", "write KEY=VALUE, as in --set stop.target=9000.")
        keys.pop(key, None)  # A repeated key counts at its last place.
        keys[key] = parse_yaml(value, f"--set {key}")
    return keys


def figures(measures: Mapping[str, float]) -> str:
    """A line of its own, if there are any."""
    listed = ", ".join(f"{name.replace('_', ' ')} {amount(value)}" for name, value in measures.items())
    return f"\nFigures: {listed}" if listed else ""


def proved(cost: float, lower_bound: float) -> str:
    from alns_crew.engine.stopping import gap

    if not (share := gap(cost, lower_bound)):
        return "proved optimal"
    return f"lower bound {bound_text(lower_bound)}, gap {gap_text(share)}"
