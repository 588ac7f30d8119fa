"""A listed problem's solution under rules that give its columns other numbers."""

import json

import pytest

import alns_crew

PIECES = '''
from typing import NamedTuple
from alns_crew import plugin

class Rules(plugin.Settings):
    longest: int = 2

class Keys(plugin.PartitionConfig):
    rules: Rules = Rules()

class Rod(NamedTuple):
    problem: str = "pieces"

def pieces(config):
    return [range(a, b) for a in range(6) for b in range(a + 1, 7) if b - a <= config.rules.longest]

class Pieces(plugin.PartitionProblem):
    """Cut a rod of 6 into the fewest pieces. Its reader refuses keys that it does not know."""

    name, config = "pieces", Keys
    def read_instance(self, path): return Rod()
    def instance_document(self, instance): return {}
    def read_solution(self, path, instance): return (lambda chosen: chosen)(**plugin.read_json(path))
    def solution_document(self, instance, solution): return {"chosen": list(solution)}
    def views(self, instance, solution, config): return ()
    def matrix(self, instance, config): return plugin.Matrix(6, pieces(config), [1] * len(pieces(config)))
    def check(self, instance, solution, config):
        rows = [row for number in solution for row in pieces(config)[number]]
        faults = [row for row in range(6) if rows.count(row) != 1]
        return plugin.Verdict(
            len(solution), [plugin.Violation("cover", str(row), "", 1, row not in rows) for row in faults]
        )
'''
LONGER, SHORTER = {"rules.longest": 3}, {"rules.longest": 1}


@pytest.fixture
def rod(tmp_path):
    (file := tmp_path / "pieces.py").write_text(PIECES)
    return alns_crew.read_instance(file, f"{file}:Pieces")


def solved(rod, folder, overrides=None):
    return alns_crew.solve(rod, overrides=overrides, iterations=5, threads=1, out=folder)


def test_a_plan_stays_valid_under_looser_rules(rod, tmp_path, caplog):
    result = solved(rod, run := tmp_path / "run")
    document = json.loads((run / "solution.json").read_text())
    assert document == {"chosen": [1, 5, 9], "column_rows": {"1": [0, 1], "5": [2, 3], "9": [4, 5]}}
    assert result.solution == (1, 5, 9)
    for source in (run, result, result.solution):
        verdict = alns_crew.check(rod, source, overrides=LONGER)
        assert (verdict.feasible, verdict.objective) == (True, 3)
    again = alns_crew.solve(rod, overrides=LONGER | {"opening": []}, iterations=0, start=run)
    assert list(again.solution.column_rows.values()) == [[0, 1], [2, 3], [4, 5]]
    assert not caplog.text


def test_a_column_that_tighter_rules_forbid_is_named(rod, tmp_path, caplog):
    solved(rod, run := tmp_path / "run")
    first = alns_crew.check(rod, run, overrides=SHORTER).violations[0]
    assert str(first).startswith("column 1: unknown column: it no longer exists")
    assert "[0, 1]" in first.message
    assert alns_crew.solve(rod, overrides=SHORTER, iterations=0, start=run).objective == 6
    assert "The start's column 9 is dropped" in caplog.text


@pytest.mark.parametrize(
    ("has_record", "keys", "origin"),
    [(True, LONGER, None), (True, {}, "its run.json"), (False, {}, None), (False, SHORTER, "the defaults")],
)
def test_an_older_file_under_other_rules_gets_a_warning(rod, tmp_path, caplog, has_record, keys, origin):
    result = solved(rod, run := tmp_path / "run", LONGER)
    (run / "solution.json").write_text(json.dumps({"chosen": result.solution}))
    if not has_record:
        (run / "run.json").unlink()
        (run / "solution.json").write_text(json.dumps({"chosen": [1, 5, 9]}))
    verdict = alns_crew.check(rod, run, overrides=keys)
    assert verdict.feasible == (origin is None)
    assert f"{origin}, so the numbers may have shifted" in caplog.text if origin else not caplog.text


def test_damaged_rows_are_refused(rod, tmp_path):
    (file := tmp_path / "solution.json").write_text('{"chosen": [1], "column_rows": {"1": "ab"}}')
    with pytest.raises(alns_crew.InputError, match=r"solution\.json, column_rows: give a list of rows"):
        alns_crew.check(rod, file)
