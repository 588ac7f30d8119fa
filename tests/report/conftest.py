"""One short run of each kind of instance, in which a place has a name that looks like code."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest

import alns_crew
from alns_crew.engine.registry import find_problem
from tests.reports import EXAMPLES, HOSTILE, renamed


class Run(NamedTuple):
    instance: object
    result: alns_crew.Result
    folder: Path

    @property
    def html(self):
        return (self.folder / "report.html").read_text(encoding="utf-8")

    @property
    def picture(self):
        return find_problem(self.instance.problem).picture(
            self.instance, self.result.solution, self.result.config
        )


@pytest.fixture(scope="session")
def run_of(tmp_path_factory):
    @cache
    def run(example):
        folder, (place, keys) = tmp_path_factory.mktemp(example), EXAMPLES[example]
        instance = renamed(alns_crew.read_instance(f"example:{example}"), place, HOSTILE, folder)
        return Run(
            instance,
            alns_crew.solve(instance, iterations=2, overrides=keys, out=folder / "run"),
            folder / "run",
        )

    return run


@pytest.fixture(params=EXAMPLES)
def run(request, run_of):
    return run_of(request.param)
