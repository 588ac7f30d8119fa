"""The variants' ranks, and those tests that the runs can carry."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from alns_crew.experiments.measures import Cell, Cells, mean
from alns_crew.experiments.statistics import Floats, Friedman, friedman, holm, rank_sum, signed_rank
from alns_crew.files.words import several

LEVEL = 0.05
FEWEST_INSTANCES, FEWEST_RUNS = 6, 4  # With fewer, no outcome has a p-value below the level.
MOST_VARIANTS = 50
DECIMALS = 9  # Relative differences that vanish in this rounding are ties.


class Pair(NamedTuple):
    instance: str  # empty for a test across instances
    first: str
    second: str
    wins: int  # of the first: instances, or else pairs of runs
    ties: int
    losses: int
    p: float
    leader: str
    adjusted: float = 1.0


@dataclass
class Findings:
    instances: int  # those on which every variant ran
    ranks: dict[str, float] = field(default_factory=dict)
    pairs: list[Pair] = field(default_factory=list)
    friedman: Friedman | None = None
    notes: list[str] = field(default_factory=list)


def findings(cells: Cells, variants: Sequence[str]) -> Findings:
    complete = [row for row in cells.values() if len(row) == len(variants)]
    found = Findings(len(complete))
    if len(variants) == 1:
        found.notes.append("Wilcoxon's and Friedman's tests are left out: there is only one variant.")
        return found
    if lacking := len(cells) - len(complete):
        found.notes.append(
            f"Ranks and tests across instances leave out {several(lacking, 'instance')}"
            " on which some variant has no run. A variant's other figures cover the instances that it ran."
        )
    scores = _scores([[row[variant] for variant in variants] for row in complete])
    ranks = rankdata(np.round(scores, DECIMALS), axis=1) if complete else scores
    if complete:
        found.ranks = dict(zip(variants, ranks.mean(axis=0).tolist(), strict=True))

    has_instances = len(complete) >= FEWEST_INSTANCES
    too_few = (
        f"it needs {FEWEST_INSTANCES} instances that all variants ran, and the sweep has {len(complete)}"
    )
    if len(variants) > MOST_VARIANTS:
        found.notes.append(
            f"Wilcoxon's tests are left out: more than {MOST_VARIANTS} variants make too many pairs."
        )
    elif has_instances:
        _adjust(found, _across_instances(scores, variants), 2.0 ** (1 - len(complete)), "instances")
    else:
        _within_instances(found, cells, f"Wilcoxon's signed-rank test is left out: {too_few}.")

    if len(variants) == 2:
        found.notes.append("Friedman's test is left out: it needs 3 variants.")
    elif has_instances:
        found.friedman = friedman(ranks)
    else:
        found.notes.append(f"Friedman's test is left out: {too_few}.")
    return found


def _scores(rows: Sequence[Sequence[Cell]]) -> Floats:
    """The mean excess, plus so much for runs that are not valid that their share always decides first."""
    excess = np.array([[mean(cell.excesses) or 0 for cell in row] for row in rows])
    lost = np.array([[1 - len(cell.costs) / len(cell.runs) for cell in row] for row in rows])
    least_step = np.diff(np.unique(lost)).min(initial=1)
    scores: Floats = excess + lost * (2 * excess.max(initial=0) + 1) / least_step
    return scores


def _across_instances(scores: Floats, variants: Sequence[str]) -> list[Pair]:
    pairs = []
    for (first, ours), (second, theirs) in combinations(zip(variants, scores.T, strict=True), 2):
        differences = np.round(ours - theirs, DECIMALS)
        decided = differences[differences != 0]
        leader = first if np.sign(decided) @ rankdata(np.abs(decided)) < 0 else second
        pairs.append(Pair("", first, second, *_tally(differences), signed_rank(differences), leader))
    return pairs


def _within_instances(found: Findings, cells: Cells, why: str) -> None:
    """A seed means nothing alike to two variants, so the runs are independent samples."""
    pairs, untested, least_p = [], 0, 1.0
    for instance, row in cells.items():
        samples = {variant: _sample(cell) for variant, cell in row.items()}
        for (first, ours), (second, theirs) in combinations(samples.items(), 2):
            if min(len(ours), len(theirs)) < FEWEST_RUNS:
                untested += 1
                continue
            wins, ties, losses = _tally(1.0 * np.greater.outer(ours, theirs) - np.less.outer(ours, theirs))
            leader = first if wins > losses else second
            pairs.append(Pair(instance, first, second, wins, ties, losses, rank_sum(ours, theirs), leader))
            least_p = min(least_p, 2 / math.comb(len(ours) + len(theirs), len(ours)))
    needs = f"{FEWEST_RUNS} runs of both variants"
    if not pairs:
        found.notes.append(f"{why} So is the rank-sum test on each instance, which needs {needs}.")
        return
    rest = f" It leaves out {several(untested, 'pair')} without {needs}." if untested else ""
    found.notes.append(
        f"{why} The rank-sum test on each instance stands in, and speaks only for that one.{rest}"
    )
    _adjust(found, pairs, least_p, "seeds")


def _sample(cell: Cell) -> Floats:
    return np.append(np.round(cell.excesses, DECIMALS), [np.inf] * (len(cell.runs) - len(cell.costs)))


def _tally(differences: Floats) -> tuple[int, int, int]:
    return int((differences < 0).sum()), int((differences == 0).sum()), int((differences > 0).sum())


def _adjust(found: Findings, pairs: Sequence[Pair], least_p: float, units: str) -> None:
    adjusted = holm([pair.p for pair in pairs])
    found.pairs = [pair._replace(adjusted=p) for pair, p in zip(pairs, adjusted, strict=True)]
    if least_p * len(pairs) >= LEVEL and min(adjusted) >= LEVEL:
        found.notes.append(
            f"With so few {units} for {len(pairs):,} pairs, no difference can pass Holm's correction."
            f" Add {units}, or compare fewer variants."
        )
