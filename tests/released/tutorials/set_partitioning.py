"""Set partitioning: choose columns that cover each row exactly once, at least cost."""

from collections import Counter
from dataclasses import asdict, dataclass

from alns_crew import plugin


@dataclass(frozen=True)
class Instance:
    rows: int
    columns: list[list[int]]  # the rows that each covers, numbered from 0
    costs: list[int]
    problem: str = "set-partitioning"


def read_csplib(path):
    """After the line `rows columns best`, a line `cost count row row ...` for each column."""
    lines = []
    for place, line in enumerate(plugin.read_text(path).splitlines(), 1):
        if words := line.split():
            if not all(word.isdecimal() and len(word) < 10 for word in words):
                raise plugin.bad_input(path, f"line {place}", "write only whole numbers of up to 9 digits.")
            if lines and words[1:2] != [str(len(words) - 2)]:
                raise plugin.bad_input(path, f"line {place}", "write a cost, a count and so many rows.")
            lines.append([int(word) for word in words])
    header, *lines = lines
    if header[1:2] != [len(lines)]:
        raise plugin.bad_input(path, "line 1", f"write the numbers of rows and of columns ({len(lines)}).")
    return {"rows": header[0], "columns": [line[2:] for line in lines], "costs": [line[0] for line in lines]}


def are_below(limit, numbers):
    return isinstance(numbers, list) and all(type(one) is int and 0 <= one < limit for one in numbers)


def fields(path, document, *names):
    if not isinstance(document, dict) or not all(name in document for name in names):
        raise plugin.bad_input(path, "", f"write an object with the fields {', '.join(names)}.")
    return [document[name] for name in names]


class SetPartitioning(plugin.PartitionProblem):
    name = "set-partitioning"

    def read_instance(self, path):
        document = plugin.read_json(path) if path.suffix == ".json" else read_csplib(path)
        rows, columns, costs = fields(path, document, "rows", "columns", "costs")
        if not are_below(10**6, [rows]) or not rows:
            raise plugin.bad_input(path, "rows", "give their number, from 1 to 999999.")
        if not (are_below(10**9, costs) and isinstance(columns, list) and len(columns) == len(costs)):
            raise plugin.bad_input(path, "costs", "give a whole number of up to 9 digits for each column.")
        for number, column in enumerate(columns):
            if not (column and are_below(rows, column) and len(set(column)) == len(column)):
                raise plugin.bad_input(path, f"column {number}", f"give distinct rows from 0 to {rows - 1}.")
        return Instance(rows, columns, costs)

    def instance_document(self, instance):
        return asdict(instance)

    def read_solution(self, path, instance):
        (chosen,) = fields(path, plugin.read_json(path), "chosen")
        if not are_below(count := len(instance.columns), chosen):
            raise plugin.bad_input(path, "chosen", f"give a list of columns from 0 to {count - 1}.")
        return tuple(chosen)

    def solution_document(self, instance, solution):
        return {"format_version": 1, "chosen": list(solution)}

    def matrix(self, instance, config):
        return plugin.Matrix(instance.rows, instance.columns, instance.costs)

    def check(self, instance, solution, config):
        times = Counter(row for column in solution for row in instance.columns[column])
        violations = tuple(
            plugin.Violation("cover", f"row {row}", f"it is in {times[row]} columns", left_out=not times[row])
            for row in range(instance.rows)
            if times[row] != 1
        )
        return plugin.Verdict(sum(instance.costs[column] for column in solution), violations)

    def views(self, instance, solution, config):
        yield "schedule.csv", plugin.csv_for_people([HEADER, *table(instance, solution)])

    def picture(self, instance, solution, config):
        records = [dict(zip(HEADER, line, strict=True)) for line in table(instance, solution)]
        figures = {"rows": instance.rows, "columns": len(instance.columns), "chosen": len(solution)}
        return plugin.Picture("Set partitioning", figures, tables=[plugin.Table("Chosen columns", records)])


HEADER = ("column", "cost", "rows")


def table(instance, solution):
    for column in solution:
        yield str(column), str(instance.costs[column]), " ".join(map(str, sorted(instance.columns[column])))
