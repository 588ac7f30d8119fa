"""What each stop allows, from the timetable and the contract together."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from alns_crew.files.errors import suggest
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
        _require(contract, ("depots",), "stop", contract.depots, names)
        for name in contract.places:
            _require(contract, ("places", name), "stop", [name], names)
        for name, kind in contract.gaps.items():
            _require(contract, ("gaps", name, "at"), "stop", kind.at or (), names)
        depots = tuple(map(names.index, dict.fromkeys(contract.depots))) or tuple(depots)
        for name, quota in contract.quotas.items():
            _require(
                contract,
                ("quotas", name, "depots"),
                "depot",
                quota.depots or (),
                [names[depot] for depot in depots],
            )

        default, places = {"relief": True, "breaks": True, "unattended": contract.unattended}, []
        for number, name in enumerate(names):
            keys = (
                default
                | given.get(number, Place()).model_dump()
                | contract.places.get(name, Place()).model_dump()
            )
            places.append(keys | {"relief": True, "unattended": None} if number in depots else keys)
        return Stops(names, depots, *([place[key] for place in places] for key in default))  # type: ignore[arg-type]


def _require(
    contract: Contract, key: tuple[str, ...], what: str, named: Sequence[str], known: Sequence[str]
) -> None:
    for name in named:
        if name not in known:
            mend = (
                suggest(name, known)
                if len(known) <= 20 or "Did" in suggest(name, known)
                else "Check its spelling."
            )
            raise contract.error(key, f"the timetable has no {what} '{name}'. {mend}")
