import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
LAYERS = ["files", "engine", "columns", "problems", "operators", "report", "experiments", "cli"]


def sources(layer):
    paths = list((ROOT / layer if layer == "operators" else ROOT / "alns_crew" / layer).rglob("*.py"))
    assert paths
    return [(path, path.read_text()) for path in paths]


def test_imports_run_one_way():
    for height, layer in enumerate(LAYERS):
        for path, text in sources(layer):
            assert not set(re.findall(r"from alns_crew\.(\w+)", text)) & set(LAYERS[height + 1 :]), path


def test_the_engine_and_the_columns_name_no_problem():
    for path, text in sources("engine") + sources("columns"):
        assert not re.search(r"\b(bus|shifts?|legs?|tours?)\b", text, re.IGNORECASE), path
