import ast
import re
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).parents[1]
LAYERS = [
    "files",
    "engine",
    "colgen",
    "problems",
    "operators",
    "report",
    "experiments",
    "api",
    "plugin",
    "cli",
]
PROBLEMS = ["bus_drivers", "coach_drivers", "dial_a_ride", "staff_cars"]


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


def test_only_a_problem_imports_its_own_modules():
    for path, text in (source for layer in LAYERS for source in sources(layer)):
        named = {part for parts in imports(path, text) for part in parts if part in PROBLEMS}
        assert named <= set(path.relative_to(ROOT).parts), path


def test_the_engine_and_the_columns_name_no_problem():
    for path, text in sources("engine") + sources("colgen"):
        assert not re.search(r"\b(bus|shifts?|legs?|tours?)\b", text, re.IGNORECASE), path
