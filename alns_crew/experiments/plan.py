"""The runs that a sweep file asks for, each with a valid config and a folder that only it can have."""

import inspect
import json
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from hashlib import sha256
from itertools import product
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from alns_crew.engine.config import Config, config_of
from alns_crew.engine.layers import override_layers, read_layers, with_flags, written_layers
from alns_crew.engine.registry import ARGUMENTS, find_operator, find_problem
from alns_crew.engine.user_code import file_of, member, sources
from alns_crew.experiments.cases import Case
from alns_crew.experiments.design import Design
from alns_crew.experiments.hashing import hashed_text
from alns_crew.files.atomic import encoded
from alns_crew.files.errors import InputError, bad_input

MAX_RUNS = 100_000
DIGEST_LENGTH = 12

Code = Mapping[Path, Mapping[str, bytes]]  # for each of the user's files, its `sources`


class Variant(NamedTuple):
    """A config at a point of the grid, for one problem."""

    name: str
    point: Mapping[str, Any]
    config: Config
    code: Code
    digest: str  # of all that decides a run but the instance and the seed


class Planned(NamedTuple):
    case: Case
    variant: Variant
    seed: int

    @property
    def folder(self) -> PurePosixPath:
        """It ends in a hash of all that decides the run, so a changed run never finds an old one's files."""
        case, variant = self.case, self.variant
        label = ",".join([variant.name, *(f"{key}={spelt(value)}" for key, value in variant.point.items())])
        # Earlier releases read no routes or depots from a spreadsheet, and their runs must still be found.
        instance = (
            case.sha256 if getattr(variant.config, "contract", None) else case.bare_sha256 or case.sha256
        )
        digest = sha256(encoded(f"{case.name} {label} {instance} {variant.digest}")).hexdigest()
        return PurePosixPath(
            "runs", _slug(case.name), _slug(label), f"seed-{self.seed}-{digest[:DIGEST_LENGTH]}"
        )

    @property
    def instance_file(self) -> PurePosixPath:
        return PurePosixPath("instances", f"{_slug(self.case.name)}-{self.case.sha256[:DIGEST_LENGTH]}.json")


def plan(design: Design, cases: Sequence[Case], path: Path) -> list[Planned]:
    refuse_many(len(cases) * math.prod(map(len, (design.configs, design.seeds, *design.grid.values()))), path)
    points = [dict(zip(design.grid, values, strict=True)) for values in product(*design.grid.values())]
    return crossed(cases, list(product(_named_configs(design, path).items(), points)), design, path)


def refuse_many(runs: int, path: Path) -> None:
    if runs > MAX_RUNS:
        raise bad_input(path, "", f"it asks for more than the limit of {MAX_RUNS:,} runs. Split it.")


def _named_configs(design: Design, path: Path) -> dict[str, Any]:
    """Each config by its name, which for a preset or a file is as it was written."""
    names = [config if isinstance(config, str) else config["name"] for config in design.configs]
    for name, uses in Counter(names).items():
        if uses > 1:
            raise bad_input(path, "configs", f"two are called '{name}'. Rename one.")
    return dict(zip(names, design.configs, strict=True))


def crossed(
    cases: Sequence[Case],
    choices: Sequence[tuple[tuple[str, Any], Mapping[str, Any]]],
    design: Design,
    path: Path,
) -> list[Planned]:
    """Every case with every named config and point, and every seed."""
    variants = {
        source: [_variant(source, problem, *named, point, design, path) for named, point in choices]
        for source, problem in {case.source: case.problem for case in cases}.items()
    }
    return [
        Planned(case, variant, seed)
        for case in cases
        for variant in variants[case.source]
        for seed in design.seeds
    ]


def spelt(value: Any) -> str:
    """As YAML reads it."""
    return value if isinstance(value, str) else json.dumps(value, default=str)


def _variant(
    source: str, problem: str, name: str, entry: Any, point: Mapping[str, Any], design: Design, path: Path
) -> Variant:
    keys = with_flags({**design.set, **point}, design.time_limit, design.iterations, None, design.threads)
    try:
        if isinstance(entry, str):
            layers = read_layers(problem, entry, path.parent)
        else:
            layers = written_layers(problem, {key: entry[key] for key in entry if key != "name"}, path)
    except InputError as error:
        raise bad_input(path, "configs", str(error).removeprefix("config: ")) from None
    config = config_of(problem, layers + override_layers(keys, str(path), path.parent))

    parts = [source, *(operator for kind in ARGUMENTS for operator in getattr(config, kind))]
    function = getattr(getattr(config, "contract", None), "function", None)
    if isinstance(function, str) and file_of(function):
        member(function, "function")  # Only a file that has been loaded knows the modules beside it.
        parts.append(function)
    code = {file: sources(file) for file in map(file_of, parts) if file}
    return Variant(name, point, config, code, _digest(config, code))


def _digest(config: Config, code: Code) -> str:
    """It does not depend on where the user's files lie, so a sweep can be moved and go on."""
    text = hashed_text(config)
    for file in code:
        text = text.replace(json.dumps(str(file), ensure_ascii=False)[1:-1], file.name)
    files = [data for some in code.values() for data in some.values()]
    digest = sha256(encoded(text))
    for data in (*files, *_other_packages(config)):
        digest.update(sha256(data).digest())
    return digest.hexdigest()


def _other_packages(config: Config) -> Iterator[bytes]:
    """The modules that hold the problem and the operators, unless they are ours."""
    parts: list[Any] = [type(find_problem(config.problem).own)]
    parts += [
        find_operator(config.problem, kind, name)[0] for kind in ARGUMENTS for name in getattr(config, kind)
    ]
    for part in parts:
        if not getattr(part, "__module__", "").startswith("alns_crew."):
            with suppress(TypeError, OSError):  # It has no source.
                yield Path(inspect.getfile(part)).read_bytes()


def _slug(name: str) -> str:
    return re.sub(r"[^\w.,=+-]+", "_", name, flags=re.ASCII).strip(".")[:80] or "_"
