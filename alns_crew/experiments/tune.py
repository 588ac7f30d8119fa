"""Tuning by Optuna's TPE sampler.

The study is kept nowhere. Its sampler is seeded and every run is kept, so a second start is asked for the
same trials, finds their runs done, and goes on from where the first one ended.
"""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

import yaml

from alns_crew.engine.config import Config
from alns_crew.experiments.cases import Case, read_cases
from alns_crew.experiments.design import Design, Range, Tuning
from alns_crew.experiments.folder import TRIALS, TUNED, Outcome, cells_of
from alns_crew.experiments.plan import Planned, crossed, refuse_many, spelt
from alns_crew.experiments.pools import extra
from alns_crew.experiments.sweep import Sweep
from alns_crew.files.errors import InputError, bad_input
from alns_crew.files.tables import csv_for_people

HELD_OUT = 3  # Without a list of test instances, one in so many is taken for that.
LOSS = 1.0  # the score of a run that finds no valid solution where the base does

Point = Mapping[str, Any]


class Trial(NamedTuple):
    point: Point
    score: float | None  # None if the values do not go together
    note: str = ""


class Tuned(NamedTuple):
    best: Trial
    differences: list[float]  # from the base, in each test run


class Tuner:
    """Making one checks all that it will need."""

    def __init__(self, design: Design, path: Path, out: Path | None) -> None:
        self._design, self._path, self._tuning = design, path, _tuning_of(design, path)
        self._optuna = extra("optuna", "tune", "tune")
        self._training, self._test = _split(design, self._tuning, path, out)
        [self._base] = design.configs
        self._base_runs = self._runs(self._training, "base", {})
        self._test_runs = self._runs(self._test, "base", {})
        refuse_many((self._tuning.trials + 1) * len(self._base_runs), path)
        self.like_all = (
            self._tuning.trials + 1
        ) * self._base_runs + 2 * self._test_runs  # in number and limits
        for key, values in self._tuning.ranges.items():
            self._require_valid(key, [values.low, values.high] if isinstance(values, Range) else values)

    def tune(self, sweep: Sweep) -> Tuned:
        sweep.folder.ledger.require_ours([TRIALS, TUNED])
        optuna, tuning = self._optuna, self._tuning
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=tuning.seed))
        base = sweep.complete(self._base_runs, None)
        if not any("error" not in outcome for outcome in base):
            raise bad_input(self._path, "configs", f"every run of it failed: {base[0]['error']}")
        trials = [Trial({}, 0.0, "the base")]
        while (left := tuning.trials + 1 - len(trials)) > 0:
            asked = [study.ask() for _ in range(min(tuning.batch, left))]
            points = [
                {key: _suggested(one, key, values) for key, values in tuning.ranges.items()} for one in asked
            ]
            for one, trial in zip(asked, self._tried(points, base, sweep), strict=True):
                study.tell(one, LOSS if trial.score is None else trial.score)
                told = trial.note if trial.score is None else f"{trial.score:+.3%}"
                sweep.listener.note(f"Trial {len(trials)} of {tuning.trials}: {told}")
                trials.append(trial)
            sweep.folder.ledger.write({TRIALS: csv_for_people(_table(trials, list(tuning.ranges)))})

        best = min(trials, key=lambda trial: math.inf if trial.score is None else trial.score)
        runs = self._runs(self._test, "tuned", best.point) if best.point else []
        outcomes = sweep.complete(self._test_runs + runs, [])
        sweep.folder.ledger.write({TUNED: _config_text(self._ready(best.point), best.point)})
        return Tuned(best, list(map(_difference, outcomes[len(self._test_runs) :], outcomes)))

    def _tried(self, points: Sequence[Point], base: Sequence[Outcome], sweep: Sweep) -> list[Trial]:
        runs, faults = [], {}
        for place, point in enumerate(points):
            try:
                runs += self._runs(self._training, "trial", point)
            except InputError as error:
                faults[place] = str(error)
        distinct = {run.folder: run for run in runs}
        done = dict(zip(distinct, sweep.complete(list(distinct.values()), None), strict=True))
        outcomes = (done[run.folder] for run in runs)
        return [
            Trial(point, None, faults[place])
            if place in faults
            else Trial(point, mean(_difference(next(outcomes), other) for other in base))
            for place, point in enumerate(points)
        ]

    def _runs(self, cases: Sequence[Case], name: str, point: Point) -> list[Planned]:
        return crossed(cases, [((name, self._base), point)], self._design, self._path)

    def _require_valid(self, key: str, values: Sequence[Any]) -> None:
        """A value may clash with another key's, unless the fault is its own or all values have one."""
        faults = []
        for value in values:
            try:
                self._runs(self._training[:1], "trial", {key: value})
            except InputError as error:
                faults.append(error)
        if own := [fault for fault in faults if len(faults) == len(values) or f"{key}:" in str(fault)]:
            raise own[0]

    def _ready(self, point: Point) -> Config:
        """With the base's own limits and threads, not those that made the trials short."""
        free = self._design.model_copy(update={"iterations": None, "time_limit": None, "threads": None})
        return crossed(self._test[:1], [(("tuned", self._base), point)], free, self._path)[0].variant.config


def _tuning_of(design: Design, path: Path) -> Tuning:
    if design.tune is None:
        raise bad_input(path, "tune", "it is missing. Add tune: {ranges: {size.start: {low: 10, high: 50}}}.")
    if design.grid:
        raise bad_input(path, "grid", "tuning has no grid. Move its keys to tune.ranges or to set.")
    if len(design.configs) > 1:
        raise bad_input(path, "configs", "tuning starts from one config. Keep one.")
    for key in design.tune.ranges:
        if re.match(r"rules\b", key):
            message = "a rule changes the problem and not the search. Try its values with a sweep's grid."
            raise bad_input(path, f"tune.ranges.{key}", message)
    return design.tune


def _split(design: Design, tuning: Tuning, path: Path, out: Path | None) -> tuple[list[Case], list[Case]]:
    training = read_cases(design, design.instances, path, out)
    if tuning.test:
        test = read_cases(design, tuning.test, path, out)
    elif len(training) < 2:
        raise bad_input(
            path, "tune.test", "with one instance, none can be kept for the test. List others here."
        )
    else:
        test = training[min(HELD_OUT, len(training)) - 1 :: HELD_OUT]
        training = [case for case in training if case not in test]
    names = {case.sha256: case.name for case in training}
    for case in test:
        if case.sha256 in names:
            message = (
                f"'{case.name}' is the training instance '{names[case.sha256]}'. Keep it in one of the two."
            )
            raise bad_input(path, "tune.test", message)
    if len({case.source for case in training + test}) > 1:
        raise bad_input(path, "instances", "they are of several problems, and a config is for one. Keep one.")
    return training, test


def _suggested(trial: Any, key: str, values: Range | list[Any]) -> Any:
    if isinstance(values, list):
        return values[trial.suggest_categorical(key, range(len(values)))]
    if isinstance(values.low, int) and isinstance(values.high, int):
        return trial.suggest_int(key, values.low, values.high, log=values.log)
    value = trial.suggest_float(key, values.low, values.high, log=values.log)
    return min(max(float(f"{value:.3g}"), values.low), values.high)  # More digits would be noise.


def _difference(outcome: Outcome, base: Outcome) -> float:
    """As a share of the larger cost, so that every instance counts alike."""
    if not (outcome["feasible"] and base["feasible"]):
        return LOSS * (int(base["feasible"]) - int(outcome["feasible"]))
    one, other = outcome["objective"], base["objective"]
    return float((one - other) / max(abs(one), abs(other))) if one != other else 0.0


def _table(trials: Sequence[Trial], keys: Sequence[str]) -> list[list[Any]]:
    return [["trial", *keys, "score", "note"]] + [
        [number, *map(cells_of(trial.point).get, keys), trial.score, trial.note]
        for number, trial in enumerate(trials)
    ]


def _config_text(config: Config, point: Point) -> str:
    lines = [f"#   {key}: {' '.join(spelt(value).split())}\n" for key, value in point.items()]
    head = "# Tuned:\n" + "".join(lines) if point else "# No trial beat the base, so this is the base.\n"
    keys = {"extends": None} | config.model_dump(mode="json", exclude={"seed"})
    return head + yaml.safe_dump(
        keys, sort_keys=False, default_flow_style=None, allow_unicode=True, width=110
    )
