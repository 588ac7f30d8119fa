"""Crew pairing (Beasley and Cao, 1996): split the tasks into so many paths, each within a time limit."""

import math
from collections import Counter
from dataclasses import asdict, dataclass
from itertools import islice, pairwise

import numpy as np
from pydantic import Field

from alns_crew import plugin

MOST_TASKS = 2000  # Pricing keeps a number for each pair of tasks.


@dataclass(frozen=True)
class Instance:
    """Files number the tasks from 1, and the code from 0."""

    limit: int  # on the minutes from a pairing's first start to its last end
    tasks: list[list[int]]  # the start and the end of each
    arcs: list[list[int]]  # as in the file: a task, one that may follow it, and the cost of that
    problem: str = "crew-pairing"


class Rules(plugin.Settings):
    crews: int | None = Field(None, ge=1, le=MOST_TASKS)  # the number of pairings, if it is prescribed


class CrewConfig(plugin.PartitionConfig):
    rules: Rules = Rules()


class PairingPricer:
    """Shortest paths in the acyclic network of tasks. The first task decides which are in time."""

    def __init__(self, instance):
        starts, ends = np.array(instance.tasks).T
        self.latest_first = np.argsort(-starts)
        self.in_time = ends[:, None] - starts <= instance.limit  # by task and first task
        self.arc_costs = np.full(self.in_time.shape, math.inf)
        for task, successor, cost in instance.arcs:
            self.arc_costs[task - 1, successor - 1] = cost

    def cost(self, tasks):
        if not self.in_time[tasks[-1], tasks[0]]:
            return math.inf
        return sum(self.arc_costs[arc] for arc in pairwise(tasks))

    def price(self, subproblem, rng):
        """The best pairing that begins with each task."""
        return [pairing for pairings in self.by_first_task(subproblem) for pairing in islice(pairings, 1)]

    def bound(self, subproblem):
        _, completions = self.shortest_paths(subproblem)
        return completions.diagonal()

    def enumerate(self, subproblem):
        for pairings in self.by_first_task(subproblem):
            yield from pairings

    def shortest_paths(self, subproblem):
        """The costs of the allowed arcs, and the least reduced cost from each task on, by first task."""
        tasks = np.arange(len(self.arc_costs))
        arc_costs = np.where(subproblem.may_follow(tasks[:, None], tasks), self.arc_costs, math.inf)
        completions = np.full(arc_costs.shape, math.inf)
        for task in self.latest_first:
            successors = np.flatnonzero(arc_costs[task] < math.inf)
            onward = arc_costs[task, successors, None] + completions[successors]
            least = onward.min(axis=0, initial=0 if subproblem.may_end[task] else math.inf)
            completions[task] = np.where(self.in_time[task], least - subproblem.duals[task], math.inf)
        return arc_costs, completions

    def by_first_task(self, subproblem):
        """For each first task, a generator of the pairings below the threshold that yields the best first."""
        arc_costs, completions = self.shortest_paths(subproblem)

        def extensions(path, reduced_cost):
            first, last = path[0], path[-1]
            least = reduced_cost + arc_costs[last] + completions[:, first]  # by the next task
            least[last] = reduced_cost if subproblem.may_end[last] else math.inf  # It stands for stopping.
            for task in sorted(np.flatnonzero(least < subproblem.threshold), key=least.__getitem__):
                if task == last:
                    yield path
                else:
                    step = arc_costs[last, task] - subproblem.duals[task]
                    yield from extensions([*path, task], reduced_cost + step)

        firsts = np.flatnonzero(subproblem.may_begin & (completions.diagonal() < subproblem.threshold))
        return [extensions([first], -subproblem.duals[first]) for first in firsts]


class CrewPairing(plugin.PricedProblem):
    name = "crew-pairing"
    config = CrewConfig

    def master_problem(self, instance, config):
        # No pairing costs more than its minutes at the highest cost per minute of any arc.
        starts, crews = [start for start, _ in instance.tasks], config.rules.crews
        rates = [cost / (starts[head - 1] - starts[tail - 1]) for tail, head, cost in instance.arcs]
        return plugin.MasterProblem(
            tasks=len(instance.tasks),
            pricers={"pairing": PairingPricer(instance)},
            dearest=math.ceil(instance.limit * max(rates, default=0)),
            side_rows=[plugin.SideRow("crews", lower=crews, upper=crews)] if crews else [],
            granularity=1,
        )

    def check(self, instance, solution, config):
        arcs = {(task - 1, successor - 1): cost for task, successor, cost in instance.arcs}
        cost, violations = 0, []
        for number, (_, tasks) in enumerate(solution, 1):
            cost += sum(arcs.get(arc, 0) for arc in pairwise(tasks))
            if not all(arc in arcs for arc in pairwise(tasks)):
                violations.append(plugin.Violation("arcs", f"pairing {number}", "a step of it is no arc"))
            if (span := instance.tasks[tasks[-1]][1] - instance.tasks[tasks[0]][0]) > instance.limit:
                violations.append(plugin.Violation("limit", f"pairing {number}", f"it takes {span} minutes"))
        times = Counter(task for _, tasks in solution for task in tasks)
        for task in range(len(instance.tasks)):
            if times[task] != 1:
                text = f"it is in {times[task]} pairings"
                violations.append(
                    plugin.Violation("cover", f"task {task + 1}", text, left_out=not times[task])
                )
        if config.rules.crews not in (None, len(solution)):
            text = f"it has {len(solution)} pairings for {config.rules.crews} crews"
            violations.append(plugin.Violation("crews", "the plan", text, left_out=True))
        return plugin.Verdict(cost, tuple(violations))

    def read_instance(self, path):
        document = plugin.read_json(path) if path.suffix == ".json" else read_or_library(path)
        limit, tasks, arcs = fields(path, document, "limit", "tasks", "arcs")
        if not (is_table([[limit]]) and is_table(tasks, 2) and is_table(arcs, 3)):
            raise plugin.bad_input(path, "", "give a limit, two whole numbers a task, and three an arc.")
        if not 0 < len(tasks) <= MOST_TASKS or any(start >= end for start, end in tasks):
            raise plugin.bad_input(path, "tasks", f"give 1 to {MOST_TASKS}, each ending after its start.")
        for (tail, head), times in Counter((tail, head) for tail, head, _ in arcs).items():
            are_tasks = 0 < tail <= len(tasks) and 0 < head <= len(tasks)
            if times > 1 or not are_tasks or tasks[tail - 1][1] > tasks[head - 1][0]:
                raise plugin.bad_input(
                    path, f"arc {tail} {head}", "give it once, from a task to a later one."
                )
        return Instance(limit, tasks, arcs)

    def instance_document(self, instance):
        return asdict(instance)

    def read_solution(self, path, instance):
        (pairings,), size = fields(path, plugin.read_json(path), "pairings"), len(instance.tasks)
        if not is_table(pairings) or not all(min(tasks) > 0 and max(tasks) <= size for tasks in pairings):
            raise plugin.bad_input(path, "pairings", f"give lists of tasks from 1 to {size}.")
        return tuple(plugin.Column("pairing", tuple(task - 1 for task in tasks)) for tasks in pairings)

    def solution_document(self, instance, solution):
        return {"format_version": 1, "pairings": [[task + 1 for task in tasks] for _, tasks in solution]}

    def views(self, instance, solution, config):
        rows = [("pairing", "task", "start", "end")]
        for number, (_, tasks) in enumerate(solution, 1):
            rows += [(number, task + 1, *instance.tasks[task]) for task in tasks]
        yield "schedule.csv", plugin.csv_for_people(rows)

    def picture(self, instance, solution, config):
        lanes = []
        for number, (_, tasks) in enumerate(solution, 1):
            bars = [plugin.Bar(*instance.tasks[task], "task", label=str(task + 1)) for task in tasks]
            lanes.append(plugin.Lane(f"Pairing {number}", bars))
        time_line = plugin.TimeLine("Pairings", lanes, tones={"task": "work"})
        return plugin.Picture("Crew pairing", {"crews": len(solution)}, time_lines=[time_line])


def read_or_library(path):
    """After the line `tasks limit`, a line `start end` for each task and `from to cost` for each arc."""
    lines = []
    for place, line in enumerate(plugin.read_text(path).splitlines(), 1):
        if words := line.split():
            width = 3 if lines and len(lines) > lines[0][0] else 2
            if len(words) != width or not all(word.isdecimal() and len(word) < 7 for word in words):
                raise plugin.bad_input(path, f"line {place}", f"write {width} whole numbers below a million.")
            lines.append([int(word) for word in words])
    (size, limit), *lines = lines
    if len(lines) < size:
        raise plugin.bad_input(path, "", f"it ends after {len(lines)} of its {size} tasks. Add the others.")
    return {"limit": limit, "tasks": lines[:size], "arcs": lines[size:]}


def fields(path, document, *names):
    if not isinstance(document, dict) or not all(name in document for name in names):
        raise plugin.bad_input(path, "", f"write an object with the fields {', '.join(names)}.")
    return [document[name] for name in names]


def is_table(rows, width=None):
    """Whether these are lists of whole numbers below a million, none empty, and of `width` if it is given."""
    if not isinstance(rows, list) or not all(isinstance(row, list) and row for row in rows):
        return False
    numbers = (number for row in rows for number in row)
    return all(width in (None, len(row)) for row in rows) and all(
        type(number) is int and 0 <= number < 10**6 for number in numbers
    )
