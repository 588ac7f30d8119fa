"""Bars on a time line, laid out for the macro `gantt`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from alns_crew.engine.picture import Bar, Lane, TimeLine, Tone
from alns_crew.files.clock import DAY, clock
from alns_crew.report.scales import Scale, Tick

WIDTH, MARGIN = 1120, 20
LETTER, SMALL_LETTER = 6.8, 5.8  # generous widths of a letter in a lane's name and on a bar
LONGEST_NAME = 30
STEPS = (5, 15, 30, 60, 120, 180, 360, 720, DAY)
LANES_IN_A_BLOCK = 10  # A browser skips the blocks that are out of sight, and breaks pages between them.


class Box(NamedTuple):
    x: float
    width: float
    style: str
    label: str
    detail: str


class Row(NamedTuple):
    lane: Lane
    short_name: str
    first: float
    last: float
    boxes: list[Box]


class Gantt(NamedTuple):
    ticks: list[Tick]
    blocks: list[list[Row]]
    legend: dict[str, str]  # the kinds of bar that occur, by tone
    width: int = WIDTH


def gantt(time_line: TimeLine) -> Gantt | None:
    """None if there is nothing to draw."""
    if not (lanes := [lane for lane in time_line.lanes if lane.bars]):
        return None
    bars = [bar for lane in lanes for bar in lane.bars]
    left = LETTER * max(len(_short(lane.name) + lane.note) for lane in lanes) + MARGIN
    times = min(bar.start for bar in bars), max(bar.end for bar in bars)
    x = Scale.around(*times, left, WIDTH - MARGIN, STEPS, most=22)
    rows = [
        Row(
            lane,
            _short(lane.name),
            x(min(bar.start for bar in lane.bars)),
            x(max(bar.end for bar in lane.bars)),
            list(_boxes(lane, x, time_line.tones)),
        )
        for lane in lanes
    ]
    return Gantt(
        [Tick(x(time), clock(round(time % DAY if time < 0 else time))) for time in x.values],
        [rows[first : first + LANES_IN_A_BLOCK] for first in range(0, len(rows), LANES_IN_A_BLOCK)],
        _legend(bars, time_line.tones),
    )


def _boxes(lane: Lane, x: Scale, tones: Mapping[str, Tone]) -> Iterator[Box]:
    """Work changes its shade where it changes its label, which is written on the first bar with room."""
    label, is_written, is_light = None, False, True
    for bar in lane.bars:
        if bar.end <= bar.start and not bar.label:
            continue
        tone, left = tones.get(bar.kind, "idle"), x(bar.start)
        width = max(round(x(bar.end) - left, 1), 1)
        if bar.label and bar.label != label:
            label, is_written, is_light = bar.label, False, not is_light
        writes = bool(bar.label) and not is_written and SMALL_LETTER * len(bar.label) + 4 <= width
        is_written |= writes
        yield Box(
            left,
            width,
            "work light" if tone == "work" and label and is_light else tone,
            bar.label if writes else "",
            f"{clock(round(bar.start))} to {clock(round(bar.end))} {bar.kind}\n{bar.detail}",
        )


def _legend(bars: Sequence[Bar], tones: Mapping[str, Tone]) -> dict[str, str]:
    present = dict.fromkeys(bar.kind for bar in bars)
    kinds: dict[str, list[str]] = {}
    for kind in dict.fromkeys([*tones, *present]):
        if kind in present:
            kinds.setdefault(tones.get(kind, "idle"), []).append(kind)
    return {tone: ", ".join(names) for tone, names in kinds.items()}


def _short(name: str) -> str:
    """Long ids tend to differ at their ends, so the middle goes."""
    half = LONGEST_NAME // 2
    return name if len(name) <= LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"
