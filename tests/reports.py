"""What the tests of the report share."""

import json
import re
from dataclasses import replace
from html import unescape

import alns_crew
from alns_crew.engine.registry import find_problem

HOSTILE = '</title><script>alert("{{ 1 }}")</script> & \'=1+1'
NO_PROOF = {"proof.share": 0}
QUICK = NO_PROOF | {"opening.root_dive.rounds": 10}
EXAMPLES = {  # a place of each, and keys that make its run short
    "village": ("0", QUICK),
    "country": ("Depot", NO_PROOF),
    "duty-list": ("Depot", NO_PROOF),
    "intercity": ("Hub 1", NO_PROOF),
    "week": ("depot", {}),
}


def renamed(instance, old, new, folder):
    if hasattr(instance, "positions"):
        return replace(instance, positions=tuple(new if name == old else name for name in instance.positions))
    text = json.dumps(find_problem(instance.problem).instance_document(instance))
    (folder / "renamed.json").write_text(re.sub(f'"{old}"(?!:)', lambda _: json.dumps(new), text))
    return alns_crew.read_instance(folder / "renamed.json")


def words(html):
    """What a page says, without its markup."""
    return " ".join(unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", html, flags=re.DOTALL)).split())
