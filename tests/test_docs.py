import re
from pathlib import Path

import pytest

from alns_crew.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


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


def test_every_command_and_option_is_documented():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    for name, command in main.commands.items():
        assert f"alns-crew {name}" in (ROOT / "docs/usage.md").read_text("utf-8")
        for option in (option for parameter in command.params for option in parameter.opts):
            assert not option.startswith("--") or option in text, (name, option)
