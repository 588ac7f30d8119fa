"""How long a report takes to build, and to open in Chromium, for generated bus instances of so many TOURS."""

import shutil
import statistics
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import click
from playwright.sync_api import Browser, sync_playwright
from runs import table

import alns_crew
from alns_crew.problems.bus_drivers.generate import generate
from alns_crew.report.run import run_report

REPEATS = 5
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PAINTED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def seconds(work: Callable[[], object]) -> str:
    times = []
    for _ in range(REPEATS):
        began = perf_counter()
        work()
        times.append(perf_counter() - began)
    return f"{statistics.median(times):.2f} s"


def opened(browser: Browser, address: str) -> None:
    """In a new tab, with nothing cached, until it is painted."""
    with browser.new_page(viewport={"width": 1600, "height": 1000}) as page:
        page.goto(address)
        page.evaluate(PAINTED)


def row(browser: Browser, tours: int, folder: Path) -> list[str]:
    """The greedy start is as much work to show as a better schedule."""
    instance, path = generate(tours, 1), folder / "report.html"
    result = alns_crew.solve(instance, iterations=0, overrides={"opening": []}, out=folder)
    return [
        *(f"{count:,}" for count in (len(result.solution.shifts), len(instance.legs))),
        f"{path.stat().st_size / 1e6:.1f} MB",
        seconds(partial(run_report, folder.name, instance, result)),
        *(seconds(partial(opened, browser, path.as_uri() + part)) for part in ("", "#sheets")),
    ]


@click.command(help=__doc__)
@click.argument("tours", nargs=-1, type=click.IntRange(1))
def main(tours: Sequence[int]) -> None:
    if not (chromium := shutil.which("chromium")):
        raise click.ClickException("chromium is not on the PATH. Install it first.")
    with TemporaryDirectory() as out, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        rows = [row(browser, size, Path(out, str(size))) for size in dict.fromkeys(tours or (230, 550))]
    table(["Duties", "Legs", "File", "Building", "Opening", "Opening all sheets"], rows)


if __name__ == "__main__":
    main()
