import ast
import csv
import json
import math
import random
import re
import shlex
import shutil
from itertools import accumulate, pairwise, permutations
from pathlib import Path

import pytest
import yaml
from click.testing import CliRunner

import alns_crew
from alns_crew import plugin
from alns_crew.cli import main
from tests.conftest import public

DOCS = Path(__file__).parents[1] / "docs"
TUTORIALS = DOCS / "tutorials"
PROBLEM = "set_partitioning.py:SetPartitioning"
CREWS = "crew_pairing.py:CrewPairing"
QUICK = {"opening.root_dive.rounds": 5, "master.every": 1}


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    """The tutorials' files outside the package, with shorter sweeps."""
    folder = shutil.copytree(TUTORIALS, tmp_path_factory.mktemp("outside") / "tutorials")
    for path in (folder / f"{name}.yaml" for name in ("operator", "problem", "csplib")):
        # Without the background task, three iterations find the tiny partition only for some seeds.
        iterations = 30 if path.stem == "problem" else 3
        sweep = yaml.safe_load(path.read_text()) | {"seeds": [1], "iterations": iterations}
        sweep.pop("time_limit", None)
        sweep["set"] = QUICK | ({"size.start": 6, "proof.share": 0} if path.stem == "operator" else {})
        sweep["instances"] = sweep["instances"][:1]
        path.write_text(yaml.safe_dump(sweep))
    return folder


@pytest.fixture(autouse=True)
def in_the_copy(copy, monkeypatch):
    monkeypatch.chdir(copy)


def blocks(page, *languages):
    return re.findall(rf"```(?:{'|'.join(languages)})\n(.*?)```", (TUTORIALS / page).read_text(), re.DOTALL)


def run(command):
    return CliRunner().invoke(main, shlex.split(command)[1:], catch_exceptions=False)


def follow(script):
    for command in script.splitlines():
        command = command.replace("alns-crew sweep", "alns-crew sweep --jobs 1")
        result = run(command.replace("--iterations 30", "--iterations 3 --set opening.root_dive.rounds=5"))
        assert result.exit_code == 0, (command, result.output)
    return result.output


def results(folder):
    with Path(folder, "results.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def instance_of(rows, columns, costs):
    Path("case.json").write_text(json.dumps({"rows": rows, "columns": columns, "costs": costs}))
    return alns_crew.read_instance("case.json", PROBLEM)


def cheapest(rows, columns, costs):
    """By enumeration: some column covers the first open row."""
    if not rows:
        return 0
    return min(
        (
            cost + cheapest(rows - set(column), columns, costs)
            for column, cost in zip(columns, costs, strict=True)
            if min(rows) in column and rows >= set(column)
        ),
        default=math.inf,
    )


@pytest.mark.parametrize("page", ["operator.md", "problem.md", "crew-pairing.md", "no-columns.md"])
def test_a_page_quotes_its_files_word_for_word(page):
    files = [path.read_text() for pattern in ("*.py", "*.yaml") for path in TUTORIALS.glob(pattern)]
    quotes = blocks(page, "python", "yaml")
    assert quotes
    for quote in quotes:
        assert any(quote in text for text in files), quote


@pytest.mark.parametrize(
    ("name", "most"),
    [("mine.py", 20), ("set_partitioning.py", 110), ("crew_pairing.py", 200), ("tardiness.py", 100)],
)
def test_a_tutorial_is_short_and_uses_only_public_names(name, most):
    text = (TUTORIALS / name).read_text()
    assert len(text.splitlines()) <= most
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert "alns_crew" not in (line := ast.unparse(node)) or line == "from alns_crew import plugin"
    assert set(re.findall(r"\bplugin\.(\w+)", text)) <= set(plugin.__all__)


def test_the_reference_describes_every_public_name():
    table = (DOCS / "plugins.md").read_text().partition("## The names in")[2]
    first_cells = "".join(re.findall(r"^\|(.*?)\|", table, re.MULTILINE))
    assert sorted(re.findall(r"`(\w+)[`(]", first_cells)) == sorted(plugin.__all__)


def test_the_operator_tutorial_ends_in_a_table_of_its_configs():
    table = follow("".join(blocks("operator.md", "sh")))
    rows = results("runs/operator")
    assert sorted(row["config"] for row in rows) == ["default", "only-around", "with-around"]
    assert all(row["config"] in table for row in rows)
    (alone,) = Path("runs").glob("village-*/run.json")
    assert any(name.endswith("mine.py:around") for name in json.loads(alone.read_text())["operators"])


def test_the_problem_tutorial_finds_the_only_partition_that_costs_7():
    follow("".join(blocks("problem.md", "sh")[:-1]))
    assert json.loads(Path("runs/tiny/solution.json").read_text())["chosen"] == [2, 5, 6]
    assert json.loads(Path("runs/tiny/run.json").read_text())["optimal"]
    assert "Chosen columns" in Path("runs/tiny/report.html").read_text()
    assert [float(row["objective"]) for row in results("runs/problem")] == [7, 7]


def test_two_csplib_instances_reach_their_published_values():
    data = public("set-partitioning")
    Path("csplib").mkdir()
    for name in ("csplib/t1", "csplib/r1", "best_known.csv"):
        Path(name).symlink_to(data / name)
    follow(blocks("problem.md", "sh")[-1])
    assert sorted(float(row["objective"]) for row in results("runs/csplib")) == [7, 11]


def test_proofs_agree_with_enumeration_with_and_without_a_partition():
    outcomes = set()
    for seed in range(32):
        draw = random.Random(seed)
        rows = draw.randint(1, 9)
        columns = [draw.sample(range(rows), draw.randint(1, min(rows, 4))) for _ in range(draw.randrange(25))]
        costs = [draw.randint(*[(1, 1), (0, 3), (1, 1000), (0, 10**9 - 1)][seed % 4]) for _ in columns]
        result = alns_crew.solve(instance_of(rows, columns, costs), iterations=100, overrides=QUICK)
        best = cheapest(set(range(rows)), columns, costs)
        outcomes.add(result.feasible)
        assert result.stopped_by == "gap", seed
        if best < math.inf:
            assert (result.objective, result.optimal) == (best, True), seed
        else:
            assert not result.feasible, seed
            assert "proved" in result.notes[0], seed
    assert outcomes == {True, False}


def test_a_partition_beats_a_partial_plan_however_cheap():
    result = alns_crew.solve(instance_of(3, [[0, 1], [0], [2, 1]], [0, 10**8, 10**8]), iterations=20)
    assert (result.solution, result.optimal) == ((1, 2), True)


def test_a_start_keeps_the_columns_that_do_not_overlap():
    instance = alns_crew.read_instance("tiny.txt", PROBLEM)
    result = alns_crew.solve(instance, start=(0, 2, 1), iterations=0, overrides={"opening": []})
    assert result.solution == (0, 1)
    assert "[2]" in result.notes[0]


@pytest.mark.parametrize("repair", ["highs", "cp_sat", "branch_and_price"])
def test_each_solver_as_a_repair_mends_a_dear_start(repair):
    keys = {"opening": [], "repair": [repair], "master.enabled": False, "proof.share": 0}
    instance = alns_crew.read_instance("tiny.txt", PROBLEM)
    assert alns_crew.solve(instance, start=(0, 1), iterations=5, overrides=keys).objective == 7


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("2 1\n1 2 0 x", "line 2"),
        ("2 1\n1 3 0 1", "line 2"),
        ("2 1\n\n-1 2 0 1", "line 3"),
        ("2 2\n1 2 0 1", "line 1"),
        ("2 1\n1 2 0 2", "column 0"),
        ("2 1\n1 2 1 1", "column 0"),
        ("2 1\n1 0", "column 0"),
        ("0 0", "rows"),
    ],
)
def test_a_faulty_instance_is_refused_with_its_place(text, place):
    Path("faulty").write_text(text)
    result = run(f"alns-crew solve faulty --problem {PROBLEM}")
    assert result.exit_code == 2
    assert f"faulty, {place}:" in result.output


@pytest.mark.parametrize(
    ("columns", "costs"),
    [
        ([[0, 2]], [1]),
        ([[-1]], [1]),
        ([[0, 0]], [1]),
        ([[]], [1]),
        ([[0.5]], [1]),
        ([[0]], [-1]),
        ([[0]], [math.nan]),
        ([[0]], []),
    ],
)
def test_a_faulty_matrix_never_reaches_the_kernels(columns, costs):
    instance = type(instance_of(1, [], []))(2, columns, costs)
    with pytest.raises(alns_crew.InputError, match=r"^matrix, "):
        alns_crew.solve(instance, iterations=1)


def test_a_problem_of_another_name_has_the_search_and_its_own_keys():
    example = re.search(r"```python\n(.*?)```", (DOCS / "plugins.md").read_text(), re.DOTALL)[1]
    text = Path("set_partitioning.py").read_text().replace('"set-partitioning"', '"short-columns"')
    Path("short.py").write_text(
        f"{text}\n{example}\n"
        "class Short(SetPartitioning):\n"
        "    config = MyConfig\n"
        "    def matrix(self, instance, config):\n"
        "        return plugin.Matrix(6, instance.columns[: config.rules.longest], instance.costs[:6])\n"
    )
    instance = alns_crew.read_instance("tiny.txt", "short.py:Short")
    assert alns_crew.solve(instance, iterations=20, overrides={"rules.longest": 6}).objective == 8


def pairings_of(instance, size):
    """Every way to cover the first `size` tasks, which must be in order of time."""
    if not size:
        yield []
        return
    arcs, task, times = {(tail - 1, head - 1) for tail, head, _ in instance.arcs}, size - 1, instance.tasks
    for plan in pairings_of(instance, size - 1):
        yield [*plan, [task]]
        for one in plan:
            if (one[-1], task) in arcs and times[task][1] - times[one[0]][0] <= instance.limit:
                yield [[*other, task] if other is one else other for other in plan]


def cheapest_pairings(crews):
    instance = alns_crew.read_instance("crews.txt", CREWS)
    costs = {(tail - 1, head - 1): cost for tail, head, cost in instance.arcs}
    plans = (plan for plan in pairings_of(instance, len(instance.tasks)) if len(plan) == crews)
    return min((sum(costs[arc] for one in plan for arc in pairwise(one)) for plan in plans), default=None)


def test_the_crew_pairing_tutorial_proves_the_optima_of_enumeration():
    follow("".join(blocks("crew-pairing.md", "sh")))
    for crews, folder in ((4, "four"), (5, "five")):
        record = json.loads(Path("runs", folder, "run.json").read_text())
        assert (record["lower_bound"], record["optimal"]) == (cheapest_pairings(crews), True)
        assert f"{crews} crews cost {cheapest_pairings(crews)}" in (TUTORIALS / "crew-pairing.md").read_text()
        assert f"Pairing {crews}" in Path("runs", folder, "report.html").read_text()
    assert run(f"alns-crew check crews.txt runs/four --problem {CREWS} --set rules.crews=5").exit_code == 1


@pytest.mark.parametrize("crews", [3, 9])
def test_too_few_or_too_many_crews_are_proved_to_have_no_solution(crews):
    assert cheapest_pairings(crews) is None
    result = run(f"alns-crew solve crews.txt --problem {CREWS} --set rules.crews={crews} --out runs/{crews}")
    assert result.exit_code == 1
    assert "It is proved that no choice" in result.output


def test_a_public_crew_pairing_instance_reaches_its_published_optimum():
    instance = alns_crew.read_instance(public("crew-pairing") / "csp50.txt", CREWS)
    result = alns_crew.solve(instance, iterations=100, overrides={"rules.crews": 27})
    assert (result.objective, result.optimal) == (3139, True)


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("2 60\n0 10\n20 x", ", line 3:"),
        ("2 60\n0 10\n1 2 5", ", line 3:"),
        ("2 60\n0 10", ": it ends after 1 of its 2 tasks"),
        ("2 60\n0 10\n30 20", ", tasks:"),
        ("2 60\n0 10\n20 30\n2 1 5", ", arc 2 1:"),
        ("2 60\n0 10\n20 30\n1 3 5", ", arc 1 3:"),
        ("2 60\n0 10\n20 30\n1 2 5\n1 2 6", ", arc 1 2:"),
    ],
)
def test_a_faulty_crew_instance_is_refused_with_its_place(text, place):
    Path("faulty").write_text(text)
    result = run(f"alns-crew solve faulty --problem {CREWS}")
    assert result.exit_code == 2
    assert f"faulty{place}" in result.output


def test_the_problem_without_columns_finds_the_best_of_all_orders():
    follow("".join(blocks("no-columns.md", "sh")))
    jobs = json.loads(Path("jobs.json").read_text())

    def tardiness(order):
        ends = accumulate(jobs["durations"][job] for job in order)
        return sum(max(end - jobs["due"][job], 0) for job, end in zip(order, ends, strict=True))

    least = min(map(tardiness, permutations(range(len(jobs["due"])))))
    assert tardiness(json.loads(Path("runs/jobs/solution.json").read_text())["jobs"]) == least
    assert f"a tardiness of {least}." in (TUTORIALS / "no-columns.md").read_text()
