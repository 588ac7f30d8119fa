"""A sweep's variants, compared, and the files that say so."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

from alns_crew.experiments import summaries
from alns_crew.experiments.best_known import read_best_known
from alns_crew.experiments.figures import Gallery, gallery
from alns_crew.experiments.measures import Cells, measure
from alns_crew.experiments.results import Results, read_results, read_trace
from alns_crew.experiments.significance import findings
from alns_crew.files.atomic import encoded, writing
from alns_crew.files.ledger import Ledger, Recogniser
from alns_crew.files.words import several, some
from alns_crew.report.latex import latex
from alns_crew.report.pages import page
from alns_crew.report.tabular import Tabular

PAGE = "comparison.html"
_SIGNATURE = "Written by alns-crew compare"  # at the top of the page


class Comparison(NamedTuple):
    name: str
    counts: dict[str, int]
    tables: list[Tabular]  # from the most detailed to the verdict; some may have no rows
    notes: list[str]
    gallery: Gallery

    @property
    def shown(self) -> list[Tabular]:
        return [table for table in self.tables if table.rows]


def compare(folder: Path, best_known: Path | None = None) -> Comparison:
    results = read_results(folder)
    runs = results.runs
    variants = list(dict.fromkeys(run.variant for run in runs))
    values = read_best_known(best_known, dict.fromkeys(run.instance for run in runs)) if best_known else {}
    cells = measure(runs, values, partial(read_trace, folder))
    found = findings(cells, variants)

    reference = "the best valid run of the sweep"
    if values:
        fallback = f", or else to {reference}" if len(values) < len(cells) else ""
        reference = f"the best known values{fallback}"
    tables = [
        summaries.by_instance(cells, reference),
        not_valid := summaries.not_valid(runs),
        summaries.by_group(cells, variants, reference),
        summaries.by_variant(cells, variants, found.ranks, reference),
        summaries.wilcoxon(found),
        summaries.friedman(found),
    ]
    notes = [*_on_runs(results, cells), *_on_gaps(results, cells, best_known, values), *_on_traces(cells)]
    counts = {"runs": len(runs), "instances": len(cells), "variants": len(variants)}
    counts["failed or infeasible"] = len(not_valid.rows)
    figures = gallery(cells, variants, found.ranks)
    return Comparison(folder.resolve().name, counts, tables, notes + found.notes, figures)


def write(comparison: Comparison, out: Path) -> None:
    """Always the same files, so that none of an earlier comparison is left behind."""
    tables = {table.name: table.filled() for table in comparison.shown}
    files = {
        PAGE: page("comparison.html", comparison=comparison, tables=tables, signature=_SIGNATURE),
        "tables.tex": latex(comparison.shown, comparison.notes),
    } | {f"{table.name}.csv": table.csv() for table in comparison.tables}
    with writing(out):
        out.mkdir(parents=True, exist_ok=True)
        has_page = (out / PAGE).is_file() and encoded(_SIGNATURE) in (out / PAGE).read_bytes()
    earlier = {name: _begins_like(text) for name, text in files.items()} if has_page else {}
    Ledger(out, "compare", earlier).write(files)


def _begins_like(text: str) -> Recogniser:
    return lambda data: data.startswith(encoded(text.partition("\n")[0] + "\n"))


def _on_runs(results: Results, cells: Cells) -> Iterator[str]:
    runs = results.runs
    if results.planned is not None and len(runs) < results.planned:
        yield f"The sweep is unfinished: it has {len(runs):,} of {results.planned:,} runs."
    if lost := sum(run.cost is None for run in runs):
        failed = sum(bool(run.error) for run in runs)
        yield (
            f"Of {several(len(runs), 'run')}, {failed:,} failed and {lost - failed:,} ended infeasible."
            " Costs and gaps cover only valid runs, and so flatter a variant that has fewer."
            " Ranks, tests and the primal integral count all runs."
        )
    uneven = [name for name, row in cells.items() if len({len(cell.runs) for cell in row.values()}) > 1]
    if uneven:
        yield f"The variants have unequal numbers of runs on {some(uneven)}. More runs favour the best."


def _on_gaps(results: Results, cells: Cells, path: Path | None, values: Mapping[str, float]) -> Iterator[str]:
    if path and (lacking := [instance for instance in cells if instance not in values]):
        yield f"{path.name} has no value for {', '.join(lacking)}. Gaps there are to the sweep's best run."
    if zeros := [
        name for name, row in cells.items() if any(one.costs and not one.gaps for one in row.values())
    ]:
        yield f"The reference is 0 on {some(zeros)}, so a variant that misses it has no gap there."
    if rules := [key for key in results.grid if key.partition(".")[0] == "rules"]:
        caution = " Best known values hold for one set of rules only." if values else ""
        yield (
            f"The variants differ in {', '.join(rules)}, so they solve different problems:"
            f" a difference in cost is the price of a rule, and not the merit of a search.{caution}"
        )


def _on_traces(cells: Cells) -> Iterator[str]:
    solved = [(name, cell) for name, row in cells.items() for cell in row.values() if cell.costs]
    lacking = [name for name, cell in solved if not cell.progress]
    if lacking and len(lacking) == len(solved):
        yield "The primal integral and the convergence plots are left out: they need each run's trace.csv."
    elif lacking:
        yield (
            f"Runs on {some(list(dict.fromkeys(lacking)))} lack their seconds or a readable trace.csv,"
            " so their variants' primal integrals and convergence lines are left out."
        )
