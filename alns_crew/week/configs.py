"""One set of config files and keys, divided among the three stages."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, cast

from alns_crew.engine.config import Config, config_of
from alns_crew.engine.layers import Layer, bundled, override_layers, read_layers, written_layers
from alns_crew.files.errors import InputError, bad_input, shown
from alns_crew.problems.bus_drivers.config import BusConfig
from alns_crew.problems.rosters.config import RosterConfig
from alns_crew.problems.rosters.rules import Rules as RosterRules
from alns_crew.problems.vehicle_blocks.config import BlocksConfig
from alns_crew.problems.vehicle_blocks.rules import Rules as BlocksRules

PROBLEMS = {"blocks": "vehicle-blocks", "duties": "bus-drivers", "roster": "rosters"}  # by section
SHARED = ("seed", "threads", "stop")  # Outside a section, these keys are for every stage.
USUAL_CONTRACT, USUAL_SECONDS = "depot-eu", 180
_MISSPELT = {"block": "blocks", "vehicle-blocks": "blocks", "duty": "duties", "rosters": "roster"}


class Configs(NamedTuple):
    blocks: BlocksConfig
    duties: BusConfig
    roster: RosterConfig
    time_limit: float  # of all stages together


def load_configs(sources: Sequence[str], overrides: Mapping[str, Any]) -> Configs:
    """Keys outside the sections `blocks`, `duties` and `roster` are those of the duties, or `SHARED`."""
    given = [layer for source in sources for layer in read_layers(PROBLEMS["duties"], source)]
    given = list({layer.source: layer for layer in given}.values())
    layers = {name: read_layers(problem, "default") for name, problem in PROBLEMS.items()}
    seconds = USUAL_SECONDS
    for layer in (*given, *override_layers(overrides)):
        for name, part in _divided(layer):
            if not part.is_preset or part.source not in (one.source for one in layers[name]):
                layers[name].append(part)
        if (
            not layer.is_preset
            and "problem" not in layer.keys
            and layer.depth_of(("stop", "time_limit")) == 2
        ):
            seconds = layer.keys["stop"]["time_limit"]
    if "default" not in sources and not any(map(_names_duty_rules, layers["duties"][1:])):
        layers["duties"][:1] = read_layers(PROBLEMS["duties"], USUAL_CONTRACT)
    try:
        configs = [config_of(problem, layers[name]) for name, problem in PROBLEMS.items()]
    except InputError as error:
        raise InputError(" ".join((str(error), *_misplaced(layers["duties"])))) from None
    if seconds is None:
        raise bad_input("config", "stop.time_limit", "plan needs a time limit. Give it in seconds.")
    return Configs(*cast(tuple[BlocksConfig, BusConfig, RosterConfig], configs), seconds)


def deciding_keys(config: Config) -> dict[str, Any]:
    """The keys that make a run another one. The others only say how long and how hard it searches."""
    return config.model_dump(mode="json", exclude={"stop", "threads"})


def _divided(layer: Layer) -> Iterator[tuple[str, Layer]]:
    """The parts of a layer, each with the name of its stage."""
    for name, problem in PROBLEMS.items():
        if layer.keys.get("problem") == problem:  # such as a run.json
            yield name, layer
            return
    for key in filter(_MISSPELT.__contains__, layer.keys):
        raise bad_input(layer.source, key, f"unknown key. Did you mean '{_MISSPELT[key]}'?")
    yield "duties", layer._replace(keys={key: one for key, one in layer.keys.items() if key not in PROBLEMS})
    shared = {key: layer.keys[key] for key in SHARED if key in layer.keys and not layer.is_preset}
    for name in PROBLEMS:
        if shared and name != "duties":
            yield name, layer._replace(keys=shared)
        if layer.keys.get(name) is not None:
            yield from ((name, part) for part in _section(layer, name))


def _section(layer: Layer, name: str) -> list[Layer]:
    """A section holds keys as a config file does, or names a preset or a file."""
    keys = layer.keys[name]
    keys = {"extends": keys} if isinstance(keys, str) else keys
    if not isinstance(keys, dict):
        message = f"{shown(keys)} is no section. Write keys below it, or the name of a preset or a file."
        raise bad_input(layer.source, name, message)
    if isinstance(stop := keys.get("stop"), dict) and "time_limit" in stop:
        raise bad_input(
            layer.source, f"{name}.stop.time_limit", "the stages share one limit. Use --time-limit."
        )
    *below, own = written_layers(PROBLEMS[name], {"extends": None} | keys, Path(layer.source))
    return [*below, layer._replace(source=f"{layer.source}, under {name}", keys=own.keys)]


def _misplaced(layers: Sequence[Layer]) -> Iterator[str]:
    """A hint for each rule of another stage that stands outside its section."""
    own = [layer for layer in layers if not layer.is_preset]
    for name, rules in (("blocks", BlocksRules), ("roster", RosterRules)):
        for key in sorted(rules.model_fields.keys() - {"costs"}):
            if any(key in layer.keys or layer.depth_of(("rules", key)) == 2 for layer in own):
                yield f"For the {name}, write {name}.rules.{key}."


def _names_duty_rules(layer: Layer) -> bool:
    """A file's contract is a whole one, as it is for `solve`, whereas `--set` changes the usual one."""
    is_default = Path(layer.source) == bundled("configs", PROBLEMS["duties"], ".yaml")["default"]
    return not is_default and (layer.is_preset or ("contract" in layer.keys and not layer.is_override))
