"""However a valid file is damaged, its reader gives a result or an InputError, and nothing else."""

import copy
import csv
import io
import json
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import alns_crew
from alns_crew import Config, InputError, read_instance, solve
from alns_crew.engine.instances import instance_text
from alns_crew.experiments.design import read_design
from tests.problems.dial_a_ride.test_formats import CORDEAU, MIXED
from tests.spreadsheets import INSTANCES, MAIN, each_cell, save_csv, save_xlsx, template

CONFIGS = INSTANCES.parent / "configs"
RUNS = Path(__file__).parent / "released" / "stored" / "solved"
FRESH_RUNS = TemporaryDirectory()
WORDS = (
    *(
        "",
        " ",
        "x",
        "0",
        "1",
        "2",
        "-1",
        "0.5",
        "1,5",
        "1e400",
        "nan",
        "inf",
        "null",
        "yes",
        "99999",
        "9" * 30,
    ),
    *(
        "9" * 5000,
        "0:00",
        "23:59",
        "47:59",
        "99999:00",
        "0543",
        "2026-12-21",
        "31.2.2026",
        "Mon",
        "#N/A",
        "=A1",
    ),
    *("\N{SUPERSCRIPT TWO}", "\N{ARABIC-INDIC DIGIT THREE}", '"', "a\nb", "[", "*"),
)
VALUES = (
    *(None, True, 0, 1, -1, 0.5, 1e300, 10**30, float("inf"), float("nan")),
    *([], [[]], [None], [0], ["x"], {}, {"x": 1}, [{}]),
)
LEGS = "tour,start,end,startPos,endPos\n1,360,400,0,1\n1,410,450,1,0\n"
DUTY_LIST = {
    **{"problem": "staff-cars", "depot": "D", "cars": 1, "duties": ["5 out a back"]},
    "trips": [{"id": "a", "from": "A", "start": 360, "to": "B", "end": 400}],
    "travels": [
        {"id": "out", "from": "D", "start": 340, "to": "A", "end": 360},
        {"id": "back", "from": "B", "start": 400, "to": "D", "end": 420},
    ],
}
TEXTS = {
    "Cordeau": {"case.txt": CORDEAU},
    "heterogeneous": {"case.txt": MIXED},
    "OR-Library": {"case.txt": "3 2\n1 2 1 2\n2 2 2 3\n"},
    "public bus tables": {"x.csv": LEGS, "x_dist.csv": "2,9\n9,2\n", "x_extra.csv": "5,0\n5,0\n"},
    **{
        f"{form} of times": {
            "requests.csv": "user,from,to,date,passengers,cancelled\nu,A,B,5.1.2027,2,no\nv,B,A,,1,y\n",
            "vehicles.csv": "vehicle,start,seat,days\nv,A,4,Tue\n",
            "times.csv": table,
            "costs.csv": table,
        }
        for form, table in (("square", ",A,B\nA,0,5\nB,6,0\n"), ("list", "from,to,minutes\nA,B,5\nB,A,6\n"))
    },
}

each_problem = pytest.mark.parametrize("problem", MAIN)
randoms = given(rng=st.integers(0, 2**32).map(Random))
few = settings(max_examples=15)


def damaged_document(document, rng):
    """One value is replaced, removed or repeated. A random descent reaches the rare fields too."""
    node = document = copy.deepcopy(document)
    while True:
        key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if not (isinstance(node[key], dict | list) and node[key] and rng.random() < 0.8):
            break
        node = node[key]
    sibling = rng.choice(list(node.values() if isinstance(node, dict) else node))
    if rng.random() < 0.15:
        del node[key]
    else:
        node[key] = copy.deepcopy(rng.choice([sibling, rng.choice(WORDS), *rng.sample(VALUES, 2)]))
    return document


def damaged_rows(rows, rng):
    rows = [list(row) for row in rows]
    for _ in range(rng.randint(1, 2)):
        row, other = rng.choice(rows), rng.choice(rows)
        at, harm = rng.randrange(len(row) or 1), rng.randrange(9)
        if harm == 0:
            rows = [one for one in rows if one is not row] or [[]]
        elif harm == 1:
            rows.insert(rng.randrange(len(rows)), list(row))
        elif harm == 2:
            rows = rows[: rng.randint(1, len(rows))]
        elif harm == 3:
            rows = [one[:at] + one[at + 1 :] for one in rows]
        else:
            row[at : at + 1] = other[at : at + 1] if harm == 4 else [rng.choice(WORDS)]
    return rows


def damaged_text(text, rng):
    pieces = re.split(r"([\s,:]+)", text)
    at = rng.randrange(len(pieces))
    pieces[at : rng.choice([at + 1, at + 1, at + 1, at + 4, len(pieces)])] = [rng.choice(WORDS)]
    return "".join(pieces)


def reads_back_or_is_refused(path):
    try:
        instance = read_instance(path)
    except InputError:
        return
    (written := path.with_name("written.json")).write_text(text := instance_text(instance), "utf-8")
    assert json.loads(instance_text(read_instance(written))) == json.loads(text)


def is_judged_or_refused(problem, path):
    with suppress(InputError):
        verdict = alns_crew.check(solved_instance(problem), path, default_config(problem))
        assert all(map(str, verdict.violations))


@cache
def run_of(problem):
    """The folder of a released run, or of a new one for a problem that came later."""
    if (RUNS / problem).exists():
        return RUNS / problem
    solve(INSTANCES / problem / "template.xlsx", iterations=0, out=Path(FRESH_RUNS.name, problem))
    return Path(FRESH_RUNS.name, problem)


@cache
def solved_instance(problem):
    return read_instance(run_of(problem) / "instance.json")


@cache
def default_config(problem):
    return Config.load(problem, "default")


@pytest.mark.parametrize("name", [*MAIN, "duty list", "matrices"])
@few
@randoms
def test_a_damaged_json_instance_reads_back_or_is_refused(tmp_path, name, rng):
    document = json.loads(instance_text(solved_instance(name if name in MAIN else "dial-a-ride")))
    square = [
        [abs(a - b) for a in range(len(document.get("places", ())))]
        for b in range(len(document.get("places", ())))
    ]
    document = {"duty list": DUTY_LIST, "matrices": document | {"times": square, "costs": square}}.get(
        name, document
    )
    (path := tmp_path / "day.json").write_text(json.dumps(document))
    assert read_instance(path)
    path.write_text(json.dumps(damaged_document(document, rng)))
    reads_back_or_is_refused(path)


@each_problem
@pytest.mark.parametrize("save", [save_csv, save_xlsx])
@few
@randoms
def test_damaged_tables_read_back_or_are_refused(tmp_path, problem, save, rng):
    tables = template(problem)
    name = rng.choice([MAIN[problem], *tables])
    reads_back_or_is_refused(save(tmp_path, tables | {name: damaged_rows(tables[name], rng)}))


@each_problem
def test_a_stop_named_nan_reads_back(tmp_path, problem):
    tables, name = template(problem), "Nan"
    header, first, *_ = tables[MAIN[problem]]
    old = first[header.index("stop" if "stop" in header else "from")]
    path = save_csv(tmp_path, each_cell(tables, lambda cell: name if cell == old else cell))
    assert f'"{name}"' in instance_text(read_instance(path))
    reads_back_or_is_refused(path)


@pytest.mark.parametrize("form", TEXTS)
@few
@randoms
def test_a_damaged_text_format_reads_back_or_is_refused(tmp_path, form, rng):
    files = TEXTS[form]
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    main = tmp_path / next(iter(files))
    assert read_instance(main)
    name = rng.choice(list(files))
    (tmp_path / name).write_text(damaged_text(files[name], rng), "utf-8")
    reads_back_or_is_refused(main)


@each_problem
@few
@randoms
def test_a_damaged_json_solution_is_judged_or_refused(tmp_path, problem, rng):
    document = json.loads((run_of(problem) / "solution.json").read_text())
    (tmp_path / "solution.json").write_text(json.dumps(damaged_document(document, rng)))
    is_judged_or_refused(problem, tmp_path / "solution.json")


@pytest.mark.parametrize("file", [*(f"{problem}/schedule.csv" for problem in MAIN), "bus-drivers/matrix.csv"])
@few
@randoms
def test_a_damaged_schedule_is_judged_or_refused(tmp_path, file, rng):
    rows = csv.reader(io.StringIO((run_of(Path(file).parent.name) / Path(file).name).read_text("utf-8-sig")))
    save = rng.choice([save_csv, save_csv, save_xlsx])
    is_judged_or_refused(Path(file).parent.name, save(tmp_path, {"schedule": damaged_rows(rows, rng)}))


def damaged_yaml(document, rng):
    if rng.random() < 0.3:
        return damaged_text(yaml.safe_dump(document), rng)
    return yaml.safe_dump(damaged_document(document, rng))


@each_problem
@few
@randoms
def test_a_damaged_config_is_loaded_or_refused(tmp_path, problem, rng):
    document = json.loads((run_of(problem) / "run.json").read_text())["config"]
    (tmp_path / "own.yaml").write_text(damaged_yaml(document, rng), "utf-8")
    with suppress(InputError):
        assert Config.load(problem, tmp_path / "own.yaml").model_dump_json()


@few
@randoms
def test_a_damaged_sweep_is_read_or_refused(tmp_path, rng):
    document = yaml.safe_load(rng.choice(sorted((CONFIGS / "sweeps").glob("*.yaml"))).read_text())
    (tmp_path / "own.yaml").write_text(damaged_yaml(document, rng), "utf-8")
    with suppress(InputError):
        assert read_design(tmp_path / "own.yaml")
