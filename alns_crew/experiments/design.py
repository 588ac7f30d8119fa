"""The sweep file. docs/sweeps.md lists its keys."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationError, field_validator, model_validator

from alns_crew.engine.settings import Count, Positive, Settings, Whole, explained, refusal
from alns_crew.files.documents import read_yaml
from alns_crew.files.errors import bad_input, shown


def _listed(given: Any) -> list[Any]:
    """A single value stands for a list of one."""
    values = given if isinstance(given, list) else [] if given is None else [given]
    if not values:
        raise ValueError("the list is empty. Give at least one value, or remove the key")
    spelt = set()
    for value in values:
        if (text := repr(float(value) if type(value) is int and abs(value) < 2**53 else value)) in spelt:
            raise ValueError(f"{shown(value)} is listed twice. Keep one")
        spelt.add(text)
    return values


Listed = BeforeValidator(_listed)
Values = Annotated[list[Any], Listed]
Seeds = Annotated[list[Annotated[int, Field(ge=0, strict=True)]], Listed]


class Generated(Settings):
    """An instance for each size and seed."""

    generate: str  # the problem whose generator makes the instances
    sizes: Annotated[list[Count], Listed]  # their sizes
    seeds: Seeds = Field(default_factory=lambda: [1])  # the generator's seeds
    set: dict[str, Any] = Field(default_factory=dict)  # the generator's options


def _sources(given: Any) -> list[Any]:
    entries = _listed(given)
    for place, entry in enumerate(entries):
        if not isinstance(entry, str | dict):
            raise ValueError(f"{shown(entry)} is no path. Put it in quotes")
        if isinstance(entry, dict):
            try:
                Generated.model_validate(entry)
            except ValidationError as error:
                path, message = explained(error)
                raise refusal((place + 1, *path), message) from None
    return entries


Sources = Annotated[list[str | Generated], BeforeValidator(_sources)]


class Range(Settings):
    """Whole numbers if both ends are whole."""

    low: float | int  # The least value. If both ends are whole, so are the values; others have three digits.
    high: float | int  # the greatest value
    log: bool = False  # whether to sample on a logarithmic scale

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.low >= self.high:
            raise refusal("low", f"{self.low} is not below high, {self.high}. Widen the range.")
        if self.log and self.low <= 0:
            raise refusal("low", "a logarithmic range must begin above 0. Raise it, or remove log.")
        return self


class Tuning(Settings):
    # For each key, a list of choices or a range. `rules` cannot be tuned.
    ranges: dict[str, Range | list[Any]]
    # Instances that no trial sees; by default every third of `instances`. One whose content is also in
    # training is refused.
    test: Sources | None = None
    trials: Count = 30  # the number of configs to try
    batch: Count = 1  # trials that run side by side, to fill a cluster
    seed: Whole = 1  # the seed of the sampler

    @field_validator("ranges", mode="before")
    @classmethod
    def _ranges(cls, ranges: Any) -> Any:
        if not ranges or not isinstance(ranges, dict):
            raise ValueError("name a key to tune, as in size.start: {low: 10, high: 50}")
        made = {}
        for key, values in ranges.items():
            try:
                made[key] = Range.model_validate(values) if isinstance(values, dict) else _listed(values)
            except ValidationError as error:
                path, message = explained(error)
                raise refusal((key, *path[:1]), message) from None
            except ValueError as error:
                raise refusal(key, f"{error}.") from None
        return made


class Design(Settings):
    # Paths, patterns (`**` reaches into folders), `example:NAME`, or instances to generate.
    instances: Sources
    problem: str | None = None  # the problem of all files, if it is not recognised
    columns: dict[str, str] = Field(default_factory=dict)  # the tables' own headers, in place of the configs'
    # Patterns of instance names by group, such as `{small: ["*_10_*"]}`. Otherwise a group is a name without
    # its last number.
    groups: dict[str, Annotated[list[str], Listed]] = Field(default_factory=dict)
    # Presets, files, or configs in place with a name: `{name: cool, acceptance: hill_climbing}`.
    configs: Values = Field(default_factory=lambda: ["default"])
    # Values for any keys that `--set` takes. All combinations are run.
    grid: dict[str, Values] = Field(default_factory=dict)
    set: dict[str, Any] = Field(default_factory=dict)  # keys for all runs, such as `{rules.max_span: 780}`
    seeds: Seeds = Field(default_factory=lambda: [1])  # the seeds of the runs
    iterations: Whole | None = None  # the limit on iterations, in place of the configs'
    time_limit: Positive | None = None  # the time limit, in place of the configs'
    threads: Count | None = None  # the threads of a run, in place of the configs'
    tune: Tuning | None = None  # what `alns-crew tune` searches

    @field_validator("grid", mode="before")
    @classmethod
    def _has_keys(cls, grid: Any) -> Any:
        if not grid:
            raise ValueError(
                "it is empty. Give a key and its values, as in size.start: [10, 20], or remove it"
            )
        return grid

    @field_validator("configs")
    @classmethod
    def _are_named(cls, configs: list[Any]) -> list[Any]:
        for place, config in enumerate(configs, 1):
            if not isinstance(config.get("name") if isinstance(config, dict) else config, str):
                mend = "Write a preset, a file, or keys with a name: {name: hot, extends: default, ...}."
                raise refusal(place, f"{shown(config)} has no name. {mend}")
        return configs

    @model_validator(mode="after")
    def _sets_each_key_once(self) -> Self:
        flags = {"stop.iterations": "iterations", "stop.time_limit": "time_limit", "threads": "threads"}
        setters = {key: name for key, name in flags.items() if getattr(self, name) is not None}
        setters["seed"] = "seeds"
        sections = {("set",): self.set, ("grid",): self.grid}
        for section, keys in (
            sections | ({("tune", "ranges"): self.tune.ranges} if self.tune else {})
        ).items():
            for key in keys:
                if (setter := setters.setdefault(key, section[0])) != section[0]:
                    raise refusal((*section, key), f"'{setter}' decides this key. Give it in one place.")
        return self


def read_design(path: Path) -> Design:
    keys = read_yaml(path)
    if not isinstance(keys, dict):
        raise bad_input(path, "", "a sweep is a mapping. Begin with a line like 'instances: [data/*.json]'.")
    try:
        return Design.model_validate(keys)
    except ValidationError as error:
        place, message = explained(error)
        raise bad_input(path, ".".join(place), message) from None
