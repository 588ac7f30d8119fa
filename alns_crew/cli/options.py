"""What several commands share."""

from collections.abc import Mapping, Sequence
from typing import Any

import click

from alns_crew.files.errors import bad_input
from alns_crew.report.numbers import amount, bound_text, gap_text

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
