"""What the report shows of the blocks."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import get_args

from alns_crew.engine.picture import Lane, Picture, Record, Sheet, Table, TimeLine, Tone, bars, grouped
from alns_crew.problems.vehicle_blocks.check import figures
from alns_crew.problems.vehicle_blocks.config import BlocksConfig
from alns_crew.problems.vehicle_blocks.model import Instance, MatrixInstance, Solution
from alns_crew.problems.vehicle_blocks.report.tables import baseline, schedule
from alns_crew.problems.vehicle_blocks.terms import Terms
from alns_crew.problems.vehicle_blocks.timeline import BusDay, Course, Kind

TONES: dict[str, Tone] = {kind: "work" if kind == "trip" else "travel" for kind in get_args(Kind)}
TONES["left out"] = "missing"


def picture(instance: Instance | MatrixInstance, solution: Solution, config: BlocksConfig) -> Picture:
    rows = schedule(instance, solution, config)
    days = {f"Block {name}": day for name, day in grouped(rows, "block").items()}
    headline: dict[str, float | str] = {"Buses": len(days), "Trips": len(instance.trips)}
    if isinstance(instance, MatrixInstance):
        blocks = [
            {"block": name, "depot": str(block.depot), "trips": ", ".join(map(str, block.trips))}
            for name, block in zip(solution.names, solution.blocks, strict=True)
        ]
        return Picture("Vehicle blocks", headline, tables=[Table("Blocks", blocks)])
    terms, costs = Terms(instance, config), config.rules.costs
    courses = [BusDay(terms, block).course for block in solution.blocks]
    totals = figures(instance, courses)
    parts = {
        "empty running": costs.empty_minute * totals["empty_minutes"],
        "standing": costs.standing_minute * totals["standing_minutes"],
        "changes of line": costs.line_change * totals["line_changes"],
    }
    lanes = [
        Lane(name, bars(day, "route"), f"{day[0]['type']}, {day[0]['depot']}") for name, day in days.items()
    ]
    lanes += [Lane(f"Trip {row['trip']}", bars([row], "route")) for row in rows if not row["block"]]
    return Picture(
        f"Vehicle blocks, {instance.date}" if instance.date else "Vehicle blocks",
        figures=headline
        | {f"Hours {word}": round(totals[f"{word}_minutes"] / 60) for word in ("empty", "standing")},
        parts={
            "The cost by part": {
                "buses": sum(course.cost for course in courses) - sum(parts.values()),
                **parts,
            }
        },
        leading=[Table("Fleets", list(_fleets(terms, solution))), *_comparison(instance, courses, config)],
        time_lines=[TimeLine("By vehicle", lanes, TONES, "a bar names its route")],
        boards=[_board(name, day) for name, day in days.items()],
    )


def _fleets(terms: Terms, solution: Solution) -> Iterator[Record]:
    used = Counter((block.depot, terms.fleet_of(block)) for block in solution.blocks)
    for depot, fleet in terms.fleets:
        yield {
            "depot": terms.instance.depot_names[depot],
            "type": fleet.type,
            "in use": str(used[depot, fleet]),
            "available": "" if fleet.buses is None else str(fleet.buses),
            "range in km": f"{fleet.range:g}" if fleet.range else "",
        }


def _comparison(instance: Instance, planned: list[Course], config: BlocksConfig) -> Iterator[Table]:
    if instance.own_blocks and not config.keep_blocks:
        rows = [
            {
                "blocks": name,
                "trips": f"{sum(one.trip is not None for course in courses for one in course.activities):,}",
            }
            | {key.replace("_", " "): f"{value:,}" for key, value in figures(instance, courses).items()}
            | {"cost": f"{sum(course.cost for course in courses):,}"}
            for name, courses in (("the timetable's", baseline(instance, config)), ("planned", planned))
        ]
        yield Table("Against the timetable's own blocks", rows)


def _board(name: str, day: Sequence[Record]) -> Sheet:
    lines: list[Record | str] = []
    for row in day:
        lines.append({key: cell for key, cell in row.items() if key not in ("depot", "type", "note")})
        lines += [row["note"]] * bool(row["note"])
    facts = {
        "Depot": day[0]["depot"],
        "Type": day[0]["type"],
        "Out": day[0]["start"],
        "In": day[-1]["end"],
        "Distance": f"{sum(float(row['km']) for row in day):.0f} km",
    }
    return Sheet(name, lines, facts=facts, tones=TONES)
