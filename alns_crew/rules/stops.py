"""What each stop allows, from the timetable and the contract together."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from alns_crew.files.errors import bad_input, suggest
from alns_crew.rules.contract import Contract, Place


class Stops(NamedTuple):
    """`depots` are positions among the `names`. The other fields have a value for each stop."""

    names: Sequence[str]
    depots: tuple[int, ...]
    has_relief: list[bool]
    has_breaks: list[bool]
    unattended: list[int | None]  # how long a bus may stand there alone; None is without limit

    @staticmethod
    def of(
        contract: Contract, names: Sequence[str], depots: Sequence[int], given: Mapping[int, Place]
    ) -> "Stops":
        """`depots` and `given` are the timetable's own. What the contract says of a stop comes first."""
        named = {"depots": contract.depots, "places": contract.places}
        named |= {f"gaps.{name}.at": kind.at or () for name, kind in contract.gaps.items()}
        for key, some in named.items():
            _require(key, "stop", [*some], names)
        depots = tuple(map(names.index, dict.fromkeys(contract.depots))) or tuple(depots)
        for name, quota in contract.quotas.items():
            _require(f"quotas.{name}.depots", "depot", quota.depots or (), [names[depot] for depot in depots])

        default, places = {"relief": True, "breaks": True, "unattended": contract.unattended}, []
        for number, name in enumerate(names):
            keys = (
                default
                | given.get(number, Place()).model_dump()
                | contract.places.get(name, Place()).model_dump()
            )
            places.append(keys | {"relief": True, "unattended": None} if number in depots else keys)
        return Stops(names, depots, *([place[key] for place in places] for key in default))  # type: ignore[arg-type]


def _require(key: str, what: str, named: Sequence[str], known: Sequence[str]) -> None:
    for name in named:
        if name not in known:
            mend = (
                suggest(name, known)
                if len(known) <= 20 or "Did" in suggest(name, known)
                else "Check its spelling."
            )
            raise bad_input("config", f"contract.{key}", f"the timetable has no {what} '{name}'. {mend}")
