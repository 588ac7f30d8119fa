"""The tables of a comparison."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from alns_crew.experiments.measures import Cell, Cells, cells_of, mean, spread
from alns_crew.experiments.results import Run
from alns_crew.experiments.significance import LEVEL, Findings
from alns_crew.files.words import several
from alns_crew.report.numbers import amount
from alns_crew.report.tabular import Column, Tabular

Row = dict[str, Any]


def _hundredths(value: float) -> str:
    return f"{value:z,.2f}"


def _thousandths(value: float) -> str:
    return f"{value:z,.3f}"


def _p_text(p: float) -> str:
    return "<0.0001" if p < 1e-4 else f"{p:.4f}"


_VARIANT = Column("variant", "variant")
_COUNTS = (Column("runs", "runs", amount), Column("valid", "valid", amount))
_FAULTS = (Column("infeasible", "infeasible", amount, False), Column("failed", "failed", amount, False))
_BEST_GAP = Column("best_gap_percent", "best gap %", _thousandths)
_MEAN_GAP = Column("mean_gap_percent", "mean gap %", _thousandths)
_GAP_SPREAD = Column("sd_gap_percent", "sd %", _thousandths)
_INTEGRAL = Column("primal_integral_percent", "primal int. %", _thousandths)
_SECONDS = Column("mean_seconds", "seconds", _hundredths, False)


def by_variant(cells: Cells, variants: Sequence[str], ranks: Mapping[str, float], reference: str) -> Tabular:
    rows = [
        {"variant": one, "mean_rank": ranks.get(one)} | _summary(cells_of(one, cells)) for one in variants
    ]
    rank = Column("mean_rank", "mean rank", _hundredths)
    columns = [_VARIANT, *_COUNTS, *_FAULTS, _BEST_GAP, _MEAN_GAP, _GAP_SPREAD, _INTEGRAL, rank, _SECONDS]
    caption = f"Means over {several(len(cells), 'instance')}; lower is better. Gaps are to {reference}."
    bold = _leaders(rows, "", (_BEST_GAP, _MEAN_GAP, _INTEGRAL, rank))
    return Tabular("by_variant", "By variant", caption, columns, rows, bold)


def by_group(cells: Cells, variants: Sequence[str], reference: str) -> Tabular:
    groups: dict[str, dict[str, Mapping[str, Cell]]] = defaultdict(dict)
    for instance, row in cells.items():
        groups[next(iter(row.values())).runs[0].group][instance] = row
    rows = []
    for group, members in groups.items() if any(groups) else ():
        for variant in variants:
            if own := cells_of(variant, members):
                # A mean of costs over other instances than its neighbour's would mislead.
                costs = [cell.costs for cell in own] if all(cell.costs for cell in own) else []
                costs = costs if len(own) == len(members) else []
                rows.append(
                    {"group": group or "(none)", "variant": variant, "instances": len(own)}
                    | {"best": mean(map(min, costs)), "mean": mean(map(mean, costs))}
                    | _summary(own)
                )
    best, average = Column("best", "best", _hundredths, False), Column("mean", "mean", _hundredths)
    columns = [
        *(Column("group", "group", outer=True), _VARIANT, Column("instances", "instances", amount, False)),
        *(*_COUNTS, *_FAULTS, best, average, _BEST_GAP, _MEAN_GAP, _GAP_SPREAD),
        *(_INTEGRAL._replace(is_brief=False), _SECONDS),
    ]
    caption = f"Means over the group's instances. Gaps are to {reference}."
    return Tabular("by_group", "By group", caption, columns, rows, _leaders(rows, "group", (best, average)))


def by_instance(cells: Cells, reference: str) -> Tabular:
    rows: list[Row] = [
        {"instance": instance, "variant": variant, "proved_optimal": sum(run.optimal for run in cell.runs)}
        | {"best": min(cell.costs, default=None), "mean": mean(cell.costs), "sd": spread(cell.costs)}
        | {"worst": max(cell.costs, default=None), "reference": cell.yardstick.reference}
        | {"reference_from": "sweep" if cell.yardstick.best_known is None else "table"}
        | _summary([cell])
        for instance, row in cells.items()
        for variant, cell in row.items()
    ]
    cost = amount if all(row["best"] is None or row["best"].is_integer() for row in rows) else _hundredths
    best, average = Column("best", "best", cost), Column("mean", "mean", _hundredths)
    columns = [
        *(Column("instance", "instance", outer=True), _VARIANT, *_COUNTS, *_FAULTS),
        *(Column("proved_optimal", "proved optimal", amount, False), best, average),
        *(Column("sd", "sd", _hundredths), Column("worst", "worst", cost, False)),
        *(Column("reference", "reference", cost, False), Column("reference_from", "from", str, False)),
        *(_BEST_GAP._replace(is_brief=False), _MEAN_GAP, _INTEGRAL._replace(is_brief=False), _SECONDS),
    ]
    caption = f"Costs of the valid runs. Gaps are to {reference}."
    bold = _leaders(rows, "instance", (best, average))
    return Tabular("by_instance", "By instance", caption, columns, rows, bold)


def not_valid(runs: Sequence[Run]) -> Tabular:
    rows = [
        run._asdict() | {"outcome": f"failed: {run.error}" if run.error else "infeasible"}
        for run in runs
        if run.cost is None
    ]
    columns = [Column("instance", "instance", outer=True), _VARIANT, Column("seed", "seed", str)]
    columns += [Column("outcome", "outcome"), Column("folder", "folder", None, False)]
    return Tabular("not_valid", "Failed and infeasible runs", "They rank last.", columns, rows)


def wilcoxon(found: Findings) -> Tabular:
    rows = [
        pair._asdict()
        | {"p_holm": pair.adjusted}
        | {"better": ("first" if pair.leader == pair.first else "second") if pair.adjusted < LEVEL else None}
        for pair in found.pairs
    ]
    columns = [
        *(Column("instance", "instance", outer=True), Column("first", "first"), Column("second", "second")),
        *(Column("wins", "wins", amount), Column("ties", "ties", amount), Column("losses", "losses", amount)),
        *(Column("p", "p", _p_text, False), Column("p_holm", "Holm's p", _p_text)),
        Column("better", "better", str),
    ]
    if any(pair.instance for pair in found.pairs):
        title, units = "Wilcoxon rank-sum tests", "Wins count the pairs of runs in which the first is better."
    else:
        title = "Wilcoxon signed-rank tests"
        units = f"Wins count those of the {found.instances:,} instances on which the first is better."
    caption = f"{units} Two-sided; a variant is named better if p is below {LEVEL} after Holm's correction."
    bold = {(number, "p_holm") for number, row in enumerate(rows) if row["better"]}
    return Tabular("wilcoxon", title, caption, columns, rows, bold)


def friedman(found: Findings) -> Tabular:
    sizes = {"instances": found.instances, "variants": len(found.ranks)}
    rows = [sizes | found.friedman._asdict()] if found.friedman else []
    columns = [Column("instances", "instances", amount), Column("variants", "variants", amount)]
    columns += [Column("chi_squared", "chi-squared", _hundredths), Column("p", "p", _p_text)]
    differ = found.friedman and found.friedman.p < LEVEL
    caption = f"The mean ranks {'differ' if differ else 'are not shown to differ'} at the {LEVEL} level."
    return Tabular("friedman", "Friedman test", caption, columns, rows)


def _summary(cells: Sequence[Cell]) -> Row:
    """Every instance weighs the same, however many seeds it has."""
    runs = [run for cell in cells for run in cell.runs]
    valid, failed = sum(len(cell.costs) for cell in cells), sum(bool(run.error) for run in runs)
    integrals = [cell.progress.integral for cell in cells if cell.progress]
    shares = {
        _BEST_GAP.key: mean(min(cell.gaps, default=None) for cell in cells),
        _MEAN_GAP.key: mean(mean(cell.gaps) for cell in cells),
        _GAP_SPREAD.key: mean(spread(cell.gaps) for cell in cells),
        _INTEGRAL.key: mean(integrals) if len(integrals) == len(cells) else None,
    }
    counts = {"runs": len(runs), "valid": valid, "infeasible": len(runs) - valid - failed, "failed": failed}
    seconds = mean(mean(run.seconds for run in cell.runs) for cell in cells)
    percents = {key: None if share is None else 100 * share for key, share in shares.items()}
    return counts | percents | {_SECONDS.key: seconds}


def _leaders(rows: Sequence[Row], outer: str, columns: Sequence[Column]) -> set[tuple[int, str]]:
    """The least of each column in each block. Only a variant whose runs are all valid can lead."""
    blocks = defaultdict(list)
    for number, row in enumerate(rows):
        blocks[row.get(outer)].append(number)
    leaders = set()
    for numbers in (numbers for numbers in blocks.values() if len(numbers) > 1):
        whole = [number for number in numbers if rows[number]["valid"] == rows[number]["runs"]]
        for key in (column.key for column in columns):
            values = {number: rows[number][key] for number in whole if rows[number][key] is not None}
            least = min(values.values(), default=0)
            leaders |= {(number, key) for number, value in values.items() if math.isclose(value, least)}
    return leaders
