"""The instances of a sweep: found, read, named and grouped."""

import glob
import re
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from hashlib import sha256
from itertools import product
from pathlib import Path
from typing import NamedTuple

from alns_crew.engine.adapter import remarks_of
from alns_crew.engine.column_names import column_names
from alns_crew.engine.instances import EXAMPLE, instance_text, read_instance
from alns_crew.engine.problem import Instance
from alns_crew.engine.registry import generated
from alns_crew.engine.user_code import located
from alns_crew.experiments.design import Design, Generated
from alns_crew.files.atomic import encoded
from alns_crew.files.errors import InputError, bad_input, shown
from alns_crew.files.reading import remark


class Case(NamedTuple):
    name: str
    group: str
    problem: str
    source: str  # what finds the problem: its name, or file.py:Class
    sha256: str
    packed: bytes  # the instance as JSON, compressed
    bare_sha256: str = ""  # without what only a contract or the sheets use, if the instance has any such


class _Found(NamedTuple):
    names: tuple[str, ...]  # from short to long
    case: Case  # with no name yet


def read_cases(
    design: Design, sources: Sequence[str | Generated], path: Path, out: Path | None
) -> list[Case]:
    """The `sources` of the sweep file at `path`. A pattern does not reach into the folder `out`."""
    found: dict[str, _Found] = {}
    for source in sources:
        some = _made(source, path) if isinstance(source, Generated) else _read(source, design, path, out)
        found |= {one.names[-1]: one for one in some}
    uses = Counter(name for one in found.values() for name in set(one.names))
    cases = []
    for names, case in found.values():
        name = next((name for name in names if uses[name] == 1), names[-1])
        cases.append(case._replace(name=name, group=_group(name, design)))
    return cases


def _read(pattern: str, design: Design, path: Path, out: Path | None) -> Iterator[_Found]:
    problem = design.problem and located(design.problem, path.parent)
    if pattern.startswith(EXAMPLE):
        yield _found(read_instance(pattern, problem), problem, pattern.removeprefix(EXAMPLE), pattern)
        return
    columns = column_names(design.configs, design.set, path.parent) | design.columns
    for file in _matches(pattern, path, out):
        short = file.relative_to(path.parent) if file.is_relative_to(path.parent) else file
        names = file.stem, f"{file.parent.name}/{file.stem}", file.name, str(short)
        try:
            yield _found(read_instance(file, problem, columns=columns), problem, *names)
        except InputError as error:
            raise InputError(str(error).replace("with --problem", f"as 'problem' in {path}")) from None


def _matches(pattern: str, path: Path, out: Path | None) -> list[Path]:
    given = Path(pattern).expanduser()
    if (path.parent / given).exists():
        return [path.parent / given]
    names = glob.glob(str(given), root_dir=path.parent, recursive=True)  # noqa: PTH207 (it may be absolute)
    files = [path.parent / name for name in sorted(names, key=_natural)]
    files = [file for file in files if not (out and file.resolve().is_relative_to(out.resolve()))]
    if not files:
        mend = f"Paths are relative to {path.parent.resolve()}."
        raise bad_input(path, "instances", f"'{pattern}' matches nothing. {mend}")
    return files


def _natural(name: str) -> list[str | int]:
    """So that 20 comes before 100."""
    return [int(part) if place % 2 else part for place, part in enumerate(re.split(r"(\d+)", name))]


def _made(source: Generated, path: Path) -> Iterator[_Found]:
    problem = located(source.generate, path.parent)
    options = "".join(f"_{key}={value}" for key, value in source.set.items())
    for size, seed in product(source.sizes, source.seeds):
        try:
            instance = generated(problem, size, seed, source.set)
        except InputError as error:
            raise bad_input(
                path, f"generate {shown(source.generate)}", str(error).removeprefix("--")
            ) from None
        yield _found(instance, problem, f"{instance.problem}{options}_{size}_{seed}")


def _found(instance: Instance, source: str | None, *names: str) -> _Found:
    for text in remarks_of(instance):  # The runs read the instance's JSON, which has none.
        remark(text)
    data = encoded(instance_text(instance))
    problem, digest = instance.problem, sha256(data).hexdigest()
    bare = getattr(instance, "without_details", None)
    bare_digest = sha256(encoded(instance_text(bare()))).hexdigest() if bare else ""
    return _Found(
        names, Case("", "", problem, source or problem, digest, zlib.compress(data, 1), bare_digest)
    )


def _group(name: str, design: Design) -> str:
    """The first that lists it, or else its name without the last number: realistic_10 for realistic_10_3."""
    for group, patterns in design.groups.items():
        if any(fnmatchcase(name, pattern) for pattern in patterns):
            return group
    return re.sub(r"[-_ ]?\d+$", "", name) or "all"
