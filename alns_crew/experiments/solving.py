"""What a worker does with a job."""

import zlib
from collections.abc import Mapping
from functools import lru_cache
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

from alns_crew.engine.config import config_of
from alns_crew.engine.instances import read_instance
from alns_crew.engine.layers import Layer
from alns_crew.engine.problem import Instance
from alns_crew.engine.record import Record, versions
from alns_crew.engine.run import Run
from alns_crew.engine.user_code import stand_ins
from alns_crew.experiments.jobs import Job
from alns_crew.files.errors import InputError
from alns_crew.report.run import run_report


def files_of(job: Job, scratch: Path) -> dict[str, str | bytes]:
    """Run it, and return what `solve` would have written."""
    if job.release != (release := versions()["alns-crew"]):
        raise InputError(f"A worker has alns-crew {release}. Install {job.release} there.")
    for file, sources in job.code.items():
        _provide(file, sources, scratch)
    instance, digest = _instance(job.problem, job.instance, scratch)
    config = config_of(instance.problem, [Layer("config", dict(job.config))])
    result = Run(instance, config, None, lambda event: None).solve(None)
    return dict(Record(job.name, instance, job.instance_file, digest, run_report).whole(result))


def _provide(file: Path, sources: Mapping[str, bytes], scratch: Path) -> None:
    """Have a copy run in place of a user's file that is not here, or has changed since the sweep began."""
    folder = stand_ins.get(file, file).parent
    if not all(
        (folder / name).is_file() and (folder / name).read_bytes() == sources[name] for name in sources
    ):
        folder = Path(mkdtemp(dir=scratch))
        for name, data in sources.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)
        stand_ins[file] = folder / file.name


@lru_cache(1)
def _instance(problem: str, packed: bytes, scratch: Path) -> tuple[Instance, str]:
    data = zlib.decompress(packed)
    with TemporaryDirectory(dir=scratch) as folder:
        Path(folder, "instance.json").write_bytes(data)
        return read_instance(Path(folder, "instance.json"), problem), sha256(data).hexdigest()
