import inspect
import re
from functools import cache
from pathlib import Path

import pytest

from alns_crew.engine.config import Config
from alns_crew.engine.settings import Settings
from alns_crew.experiments.design import Design
from docs.reference import generate

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


@pytest.fixture(autouse=True)
def _read_each_class_once(monkeypatch):
    """The reference asks for the source of a class for each of its keys, which parses its whole file."""
    monkeypatch.setattr(inspect, "getsource", cache(inspect.getsource))


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_every_link_leads_somewhere(page):
    for link in re.findall(r"\]\((?!http)([^)]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_every_file_of_the_manual_that_the_code_names_exists():
    for folder in ("alns_crew", "operators", "configs", "benchmarks"):
        for file in (*ROOT.glob(f"{folder}/**/*.py"), *ROOT.glob(f"{folder}/**/*.yaml")):
            for page in re.findall(r"docs/[\w/-]+\.md", file.read_text("utf-8")):
                assert (ROOT / page).exists(), (file, page)


def test_the_generated_reference_is_current():
    for page, text in generate.pages().items():
        assert page.read_text("utf-8") == text, f"Run `make reference`, and commit {page.name}."


def test_every_config_key_has_a_description():
    models = [Design, *(type(Config.load(problem)) for problem in generate.problems())]
    keys = [key for model in models for key in generate.keys_of(model)]
    for section, schemes in generate.SCHEMES.items():
        keys += [key for one in schemes for key in generate.keys_of(one, f"{section}.")]
    undescribed = {key.name for key in keys if not key.description}
    assert undescribed <= {"selection.name", "acceptance.name"}  # Each scheme has a heading of its own.


def test_every_operator_describes_itself_and_its_options():
    for problem in generate.problems():
        for _, name, text, options in generate.operators_of(problem):
            assert text, (problem, name)
            assert [option for option in options if f"`{option}`" not in text] == [], (problem, name)


class Meal(Settings):
    # The shortest
    # meal break.
    length: int = 30
    place: str = "depot"


class Rules(Settings):
    meal: Meal = Meal()
    meals: tuple[Meal, ...] = ()  # further ones


def test_the_keys_of_nested_models_are_found_with_their_comments():
    assert list(generate.keys_of(Rules)) == [
        ("meal.length", 30, "The shortest meal break."),
        ("meal.place", "depot", ""),
        ("meals", (), "further ones"),
        ("meals.*.length", 30, "The shortest meal break."),
        ("meals.*.place", "depot", ""),
    ]
