"""The page of one run."""

from collections.abc import Iterator, Sequence
from html import escape

from alns_crew.engine.adapter import notes_of
from alns_crew.engine.picture import Sheet, Table
from alns_crew.engine.problem import Instance
from alns_crew.engine.record import Improvement, Result
from alns_crew.engine.registry import find_problem
from alns_crew.report.pages import page
from alns_crew.report.plots import Plot, plot, stairs

STEEPEST_DROP = 4  # An early cost is left off the plot if it would stretch the axis so many times.


def run_report(name: str, instance: Instance, result: Result) -> str:
    """One HTML file that needs no other."""
    picture = find_problem(instance.problem).picture(instance, result.solution, result.config)
    trace = _in_view(result)
    pages = {"sheet": list(map(_sheet, picture.sheets)), "board": list(map(_sheet, picture.boards))}
    return page(
        "run.html",
        name=name,
        result=result,
        picture=picture,
        notes=list(dict.fromkeys([*result.notes, *notes_of(instance), *picture.notes])),
        left_out=Table("Left out", [{"what": one.where, "why": one.message} for one in result.violations]),
        pages=pages,
        links={one.title: f"{kind}-{number}" for kind in pages for number, one in enumerate(pages[kind], 1)},
        first_in_view=trace[0],
        convergence=_convergence(result, trace),
        weights=dict(_weights(result)),
    )


def notebook_report(result: Result) -> str:
    """The report in a sandboxed frame, so that it shares neither styles nor scripts with the notebook."""
    report = run_report(result.instance.problem, result.instance, result)
    # Without this base, a link within the report would load the notebook's own address into the frame.
    report = report.replace("<title>", '<base href="about:srcdoc"><title>', 1)
    style = "width: 100%; height: 45em; border: 0"
    return f'<iframe sandbox="" title="Report of the run" style="{style}" srcdoc="{escape(report)}"></iframe>'


def _sheet(page: Table | Sheet) -> Sheet:
    return page if isinstance(page, Sheet) else Sheet(page.title, page.rows, page.summary)


def _in_view(result: Result) -> Sequence[Improvement]:
    """The new bests, without those that would flatten the rest: penalised ones, and a poor start."""
    trace = [best for best in result.trace if best.feasible] or list(result.trace)
    floor = trace[-1].objective if result.lower_bound is None else result.lower_bound
    while len(trace) > 2 and 0 < STEEPEST_DROP * (trace[1].objective - floor) < trace[0].objective - floor:
        del trace[0]
    return trace


def _convergence(result: Result, trace: Sequence[Improvement]) -> Plot:
    points = [(best.seconds, best.objective) for best in trace]
    name = "best cost" if result.feasible else "best cost, with the penalty for what is left out"
    levels = {} if result.lower_bound is None else {"lower bound at the end": result.lower_bound}
    return plot({name: stairs(points, max(result.seconds, points[-1][0]))}, "seconds", levels=levels)


def _weights(result: Result) -> Iterator[tuple[str, Plot]]:
    """Each operator's share of its wheel, for the wheels that had a choice to make."""
    for kind in ("destroy", "repair"):
        wheels = {sample.iteration: getattr(sample, kind) for sample in result.weights}
        if len(wheels) > 1 and len(wheels[0]) > 1:
            series = {
                name: [(at, 100 * wheel[name] / sum(wheel.values())) for at, wheel in wheels.items()]
                for name in wheels[0]
            }
            yield kind, plot(series, "iterations", y_unit="%", from_zero=True, counted=True)
