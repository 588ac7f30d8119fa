"""Total tardiness: order the jobs of one machine so that the sum of their delays is least."""

from dataclasses import asdict, dataclass
from itertools import accumulate

from alns_crew import plugin


@dataclass(frozen=True)
class Instance:
    durations: list[int]
    due: list[int]
    problem: str = "tardiness"


@dataclass(frozen=True)
class Order:
    """The state of the search."""

    instance: Instance
    jobs: tuple[int, ...]
    penalty = 0  # Every order is feasible.
    lower_bound = None

    def objective(self):
        ends = accumulate(self.instance.durations[job] for job in self.jobs)
        return sum(max(end - self.instance.due[job], 0) for job, end in zip(self.jobs, ends, strict=True))

    def solution(self):
        return self.jobs


def random_removal(order, rng, size):
    """The order without some jobs, and those jobs."""
    removed = rng.permutation(order.jobs)[:size].tolist()
    return Order(order.instance, tuple(job for job in order.jobs if job not in removed)), removed


def greedy_insertion(partial, rng):
    """Put each removed job where it adds least."""
    order, removed = partial
    for job in removed:
        choices = ((*order.jobs[:place], job, *order.jobs[place:]) for place in range(len(order.jobs) + 1))
        order = min((Order(order.instance, jobs) for jobs in choices), key=Order.objective)
    return order


def whole_numbers(path, name):
    numbers = document.get(name) if isinstance(document := plugin.read_json(path), dict) else None
    if not isinstance(numbers, list) or not all(type(one) is int and 0 <= one < 10**9 for one in numbers):
        raise plugin.bad_input(path, name, "give a list of whole numbers of up to 9 digits.")
    return numbers


class Tardiness:
    name = "tardiness"
    config = plugin.Config

    def start(self, instance, config, budget):
        return Order(instance, tuple(range(len(instance.due))))

    def check(self, instance, solution, config):
        clock = tardiness = 0
        for job in solution:
            clock += instance.durations[job]
            tardiness += max(clock - instance.due[job], 0)
        violations = tuple(
            plugin.Violation("once", f"job {job}", f"it runs {solution.count(job)} times")
            for job in range(len(instance.due))
            if solution.count(job) != 1
        )
        return plugin.Verdict(tardiness, violations)

    def read_instance(self, path):
        durations, due = whole_numbers(path, "durations"), whole_numbers(path, "due")
        if not 0 < len(due) == len(durations):
            raise plugin.bad_input(path, "due", "give one or more jobs, and a due time for each duration.")
        return Instance(durations, due)

    def instance_document(self, instance):
        return asdict(instance)

    def read_solution(self, path, instance):
        if max(jobs := whole_numbers(path, "jobs"), default=0) >= len(instance.due):
            raise plugin.bad_input(path, "jobs", f"give numbers from 0 to {len(instance.due) - 1}.")
        return tuple(jobs)

    def solution_document(self, instance, solution):
        return {"format_version": 1, "jobs": list(solution)}

    def views(self, instance, solution, config):
        rows = [(job, instance.durations[job], instance.due[job]) for job in solution]
        yield "schedule.csv", plugin.csv_for_people([("job", "duration", "due"), *rows])
