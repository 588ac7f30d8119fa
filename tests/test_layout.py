import ast
import re
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = [
    "files",
    "engine",
    "rules",
    "colgen",
    "paths",
    "problems",
    "operators",
    "report",
    "experiments",
    "week",
    "api",
    "plugin",
    "cli",
]
PROBLEMS = ["bus_drivers", "coach_drivers", "dial_a_ride", "rosters", "staff_cars", "vehicle_blocks"]
# Blocks come before duties, and a week joins its three stages.
MAY_IMPORT = {
    "bus_drivers": {"vehicle_blocks"},
    "staff_cars": {"vehicle_blocks"},
    "week": {"vehicle_blocks", "bus_drivers", "rosters"},
}


def sources(layer):
    folder = ROOT / layer if layer == "operators" else ROOT / "alns_crew" / layer
    paths = list(folder.rglob("*.py")) or [folder.with_suffix(".py")]
    return [(path, path.read_text()) for path in paths]


def imports(path, text):
    """Our own modules that a file imports in any way, each as the parts of its name after `alns_crew`."""
    package = ".".join(dict.fromkeys(("alns_crew", *path.relative_to(ROOT).parent.parts)))
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            base = getattr(node, "level", 0) * "." + (getattr(node, "module", "") or "")
            for alias in node.names:
                name = f"{resolve_name(base, package)}.{alias.name}" if base else alias.name
                if name.partition(".")[0] == "alns_crew":
                    yield name.split(".")[1:]


def test_imports_run_one_way():
    for height, layer in enumerate(LAYERS):
        for path, text in sources(layer):
            for parts in imports(path, text):
                assert parts[0] in LAYERS[: height + 1], (path, parts)


def test_a_problem_is_imported_only_by_itself_and_the_stages_after_it():
    for path, text in (source for layer in LAYERS for source in sources(layer)):
        named = {part for parts in imports(path, text) for part in parts if part in PROBLEMS}
        own = set(path.relative_to(ROOT).parts)
        assert named <= own.union(*(MAY_IMPORT.get(part, ()) for part in own)), path


def test_the_engine_and_the_columns_name_no_problem():
    for path, text in sources("engine") + sources("colgen"):
        assert not re.search(r"\b(bus|shifts?|legs?|tours?)\b", text, re.IGNORECASE), path


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return tuple(part for part in parts if part not in ("alns_crew", "__init__"))


def import_graph():
    """The modules that each module imports, also inside a function or only for its types."""
    paths = [*(ROOT / "alns_crew").rglob("*.py"), *(ROOT / "operators").rglob("*.py")]
    modules = {module_name(path): path for path in paths}
    return {
        name: {
            tuple(parts) if tuple(parts) in modules else tuple(parts[:-1])
            for parts in imports(path, path.read_text())
        }
        for name, path in modules.items()
    }


def test_no_files_import_one_another_in_a_circle():
    graph = import_graph()
    assert ("engine", "run") in graph["api",]  # It is imported inside a function.
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        pytest.fail(" imports ".join(".".join(name) for name in reversed(error.args[1])))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_problem_folder_has_the_same_shape(problem):
    folder = ROOT / "alns_crew" / "problems" / problem
    modules = {"/".join(module_name(path)[2:]) for path in folder.rglob("*.py")}
    assert modules >= {
        *("model", "rules", "config", "check", "state", "generate", "problem"),
        *("io/instances", "io/solutions", "io/spreadsheets", "io/schedules"),
        *("report/picture", "report/tables"),
    }
    assert len([name for name in modules if name and "/" not in name]) <= 16


def test_the_problems_that_are_tested_here_are_all_that_there_are():
    assert sorted(path.parent.name for path in ROOT.glob("alns_crew/problems/*/problem.py")) == PROBLEMS
