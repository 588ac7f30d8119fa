"""What several commands share."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import click

from alns_crew.files.errors import bad_input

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
problem = click.option("--problem", metavar="NAME", help="The instance's problem, if it is not recognised.")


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


def amount(cost: float) -> str:
    return f"{cost:,.2f}".removesuffix(".00")


def figures(measures: Mapping[str, float]) -> str:
    """A line of its own, if there are any."""
    listed = ", ".join(f"{name.replace('_', ' ')} {amount(value)}" for name, value in measures.items())
    return f"\nFigures: {listed}" if listed else ""


def proved(cost: float, lower_bound: float) -> str:
    from alns_crew.engine.stopping import gap

    if not (share := gap(cost, lower_bound)):
        return "proved optimal"
    # The bound is rounded down and the gap up, so that neither claims more than is proved.
    bound = math.floor(round(100 * lower_bound, 6)) / 100
    return f"lower bound {amount(bound)}, gap {math.ceil(share * 1e5) / 1e3:.3f}%"
