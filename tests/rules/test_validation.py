import json
import re
import warnings

import pytest

from alns_crew import Config, InputError, solve
from alns_crew.engine.layers import bundled
from alns_crew.experiments.hashing import hashed_text
from alns_crew.paths.categories import categories_of
from alns_crew.problems.bus_drivers.model import stops_of
from tests.contracts import case, timetable

PRESETS = ["depot-eu", "depot-de", "depot-gb", "depot-us"]


def load(source="depot-us", **overrides):
    return Config.load("bus-drivers", source, overrides)


@pytest.fixture
def written(tmp_path):
    def write(*lines, extends="depot-us"):
        """The last of the lines is always line 9."""
        path = tmp_path / "mine.yaml"
        head = [f"extends: {extends}", "contract:", *["  # a comment"] * (7 - len(lines))]
        path.write_text("\n".join([*head, *(f"  {line}" for line in lines)]))
        return path

    return write


def many(count, entry):
    return "{" + ", ".join(f"n{number}: {entry}".replace("#", str(number)) for number in range(count)) + "}"


FAULTS = [
    ("limits: {sprad: {max: 600}}", "limits.sprad: there is no measure 'sprad'. Did you mean 'spread'?"),
    ("limits: {long days: {max: 600}}", "needs 'of: MEASURE'"),
    ("limits: {rest: {of: breaks, min: drivin / 6}}", "limits.rest.min: there is no measure 'drivin'"),
    ("limits: {work: {max: 1, when: {sprad: {min: 1}}}}", "limits.work.when.sprad: there is no measure"),
    ("pay: {extra: {of: numbr of splits}}", "Did you mean 'number of splits'?"),
    ("measures: {work: spread - brakes}", "measures.work.of: there is no measure 'brakes'"),
    ("measures: {one: other, other: one}", "is defined by itself"),
    ("measures: {odd: {of: driving, each: {above: 5}}}", "'each' needs a plain sum of kinds of gap"),
    ("measures: {odd: {of: breaks, each: {above: 5, up_to: 5}}}", "no part of a gap lies in this band"),
    ("measures: {odd: driving * travel}", "cannot be read"),
    ("measures: {odd: 99999 * driving - travel / 7}", "add up to more than 100,000"),
    ("measures: {spread: driving}", "measures.spread: this name is built in"),
    ("measures: {breaks: driving}", "a kind of gap has this name too"),
    ("measures: {on-call: driving}", "a sum could not spell this name"),
    ("gaps: {work: {min: 5}}", "gaps.work: this name is built in"),
    ("gaps: {number of meals: {min: 5}}", "this name is built in"),
    ("gaps: {2nd meal: {min: 5}}", "a sum could not spell this name"),
    ("gaps: {meals: {min: 30, max: 20}}", "min (30) is above max (20)"),
    ("gaps: {meals: {unless: split}}", "there is no kind of gap 'split'. Did you mean 'splits'?"),
    ("gaps: {breaks: {unless: splits}}", "'splits' is not an earlier kind of gap. Move it above 'breaks'."),
    ("gaps: {meals: {unless: changes}}", "'changes' is built in"),
    ("gaps: {meals: {at: []}}", "the list is empty"),
    ("gaps: {meals: {with_bus: true, continues: false}}", "Remove 'continues'"),
    ("gaps: {meals: {begins: {min: 60}}, rests: {unless: meals}}", "'meals' has 'begins'"),
    ("gaps: {splits: {begins: {min: 60}}}", "a kind with 'begins' cannot end a piece"),
    ("gaps: {meals: {begins: {above: 60, max: 60}}}", "nothing lies between above (60) and max (60)"),
    ("limits: {work: {min: 9:00, max: 8:00}}", "limits.work: min (540) is above max (480)"),
    ("limits: {work: {price: 2}}", "this rule has no effect. Give it a min or a max."),
    ("limits: {work: {max: 60, when: {spread: {}}}}", "this range has no effect"),
    ("limits: {one day: {of: spread, max: 30:00}}", "this name is built in"),
    ("limits: {work: {min: 25:00}}", "no duty can keep the limits 'work' and 'one day' together"),
    (
        "limits: {driving: {max: 60}, more: {of: driving, min: 61}}",
        "the limits 'driving' and 'more' together",
    ),
    ("types: {long: {limits: {pieces: {max: 0}}}}", "no duty of the type 'long' can keep the limit 'pieces'"),
    ("types: {tripper: {limits: {driving: {min: 5:01}}}}", "'spread' and 'driving' together"),
    ("types: {tripper: {limits: {number of splits: {min: 1}}}}", "'pieces' and 'number of splits' together"),
    (
        "types: {odd: {limits: {few: {of: pieces, min: 4}}}}",
        "types.odd.limits.few: no duty of the type 'odd'",
    ),
    ("stretches: {rest: {of: work, reset: [30]}}", "this rule has no effect"),
    ("stretches: {rest: {of: work, min: 9, max: 8, reset: [30]}}", "min (9) is above max (8)"),
    ("stretches: {rest: {of: work, max: 300, reset: [brakes]}}", "Did you mean 'breaks'?"),
    *(
        (f"stretches: {{rest: {{of: {of}, max: 300, reset: [30]}}}}", "a measure that adds up along the duty")
        for of in ("pieces - 1", "end - start", "driving / 2", "work + 5", "spread - travel", "work - work")
    ),
    ("pay: {extra: {amount: 5, rate: 2}}", "a rate needs a measure"),
    ("quotas: {few: {types: triper, max: 3}}", "there is no duty type 'triper'. Did you mean 'tripper'?"),
    ("quotas: {few: {types: tripper}}", "this rule has no effect"),
    ("quotas: {splits: {types: split, min: 41%}}", "no plan can meet the quotas 'straights' and 'splits'"),
    ("quotas: {all: {max: 9}, some: {types: tripper, min: 1}}", "'trippers', 'all' and 'some' together"),
    ("quotas: {all: {max: 0}}", "no plan can meet the quota 'all'"),
    ("quotas: {short: {when: {spread: {max: 300}}, min: 5, max: 4}}", "no plan can meet the quota 'short'"),
    ("limits: {peices: null}", "there is none of this name here. Did you mean 'pieces'?"),
    ("types: {full: }", "For an entry with no keys, write {}."),
    ("function: rules.py", "Write FILE.py:FUNCTION"),
    (f"types: {many(38, '{}')}", "it has 41 types, and the limit is 40"),
    (f"gaps: {many(29, '{}')}", "it has 31 gaps, and the limit is 30"),
    (f"stretches: {many(8, '{of: work, max: 99, reset: [5]}')}", "it has 9 entries, and the limit is 8"),
    (f"quotas: {many(9, '{min: 1, when: {work: {min: #}}}')}", "it has 9 different ends of ranges"),
    ("stretches: {rest: {of: work, max: 99, reset: [1, 2, 3, 4, 5, 6, 7]}}", "it has 7 patterns"),
    ("stretches: {rest: {of: work, max: 99, reset: [[1, 2, 3, 4, 5, 6, 7, 8, 9]]}}", "9 different rests"),
    (f"stretches: {{rest: {{of: work, max: 99, reset: {[[5] * 4] * 4}}}}}", "multiply to 256"),
]


@pytest.mark.parametrize(("line", "message"), FAULTS, ids=[line[:60] for line, _ in FAULTS])
def test_a_faulty_contract_is_refused_with_its_file_its_line_and_the_mend(written, line, message):
    with pytest.raises(InputError, match=rf"mine\.yaml, line 9, contract\.(?=.*{re.escape(message)})"):
        load(written(line))


def test_the_line_is_that_of_the_key_at_fault(written):
    path = written("limits:", "  spread:", "    max: 9:00", "  work:", "    min: 5", "    max: soon!")
    with pytest.raises(InputError, match=r"line 9, contract\.limits\.work\.max: 'soon!' cannot be read"):
        load(path)


def test_a_fault_in_an_override_names_the_flag():
    with pytest.raises(InputError, match=r"^--set or flag, contract\.limits\.pieces: min \(4\) is above max"):
        load(**{"contract.limits.pieces.min": 4})


def test_a_contract_without_pay_is_refused(written):
    with pytest.raises(InputError, match=r"line 2, contract\.pay: a duty has no pay"):
        load(written("limits: {spread: {max: 600}}", extends="default"))


def test_a_kind_with_begins_resets_no_stretch(written):
    path = written(
        "gaps: {meals: {begins: {min: 60}}}", "stretches: {rest: {of: work, max: 9, reset: [meals]}}"
    )
    with pytest.raises(InputError, match=r"line 9, contract\.stretches\.rest\.reset: 'meals' has 'begins'"):
        load(path)


def test_lists_of_stops_may_not_tell_more_groups_apart_than_a_gap_can_hold():
    def gaps(groups):
        stops = range(1, groups + 1)
        return {f"k{bit}": {"at": [stop for stop in stops if stop >> bit & 1] or [1]} for bit in range(6)}

    load(**{"contract.gaps": gaps(31)})
    with pytest.raises(InputError, match="it has 32 groups of stops"):
        load(**{"contract.gaps": gaps(32)})


def test_too_many_pricing_problems_are_refused():
    names = ["work", "driving", "travel", "start", "end", "breaks", "platform", "attending"]
    quotas = {name: {"when": {name: {"min": 30}}, "max": 5} for name in names}
    with pytest.raises(InputError, match="more than 200 combinations"):
        categories_of(load(**{"contract.quotas": quotas}).contract, ["Yard"])


@pytest.mark.parametrize(
    "line",
    [
        "depots: [Yerd]",
        "places: {Yerd: {relief: false}}",
        "gaps: {meals: {at: [Cross, Yerd]}}",
        "quotas: {few: {depots: Yerd, max: 3}}",
    ],
)
def test_a_stop_that_the_timetable_lacks_is_refused_with_its_line(written, line):
    message = r"mine\.yaml, line 9, contract.* 'Yerd'\. Did you mean 'Yard'"
    with pytest.raises(InputError, match=message):
        stops_of(timetable(0), load(load(written(line))).contract)
    with pytest.raises(InputError, match=message):
        solve(timetable(0), written(line), iterations=1)


@pytest.mark.parametrize(
    ("key", "mend"), [("rules.max_span", "contract.limits.spread.max"), ("rules.costs.split", "contract.pay")]
)
def test_a_rule_that_the_contract_replaces_cannot_be_changed_beside_it(key, mend):
    with pytest.raises(InputError, match=f"{key}: it would have no effect.*{mend}"):
        load(**{key: 700})


def test_the_number_of_shifts_and_the_price_of_change_apply_beside_a_contract():
    rules = load(**{"rules.max_shifts": 9, "rules.costs.change": 5}).rules
    assert (rules.max_shifts, rules.costs.change) == (9, 5)


def test_a_limit_on_pieces_under_rules_points_to_the_depot_presets():
    with pytest.raises(InputError, match=r"depot-eu.*--set contract\.limits\.pieces\.max=3"):
        load("default", **{"rules.max_pieces": 3})


@pytest.mark.parametrize("other", ["depot-eu", "rules-eu"])
def test_two_rule_sets_are_not_mixed(other):
    with pytest.raises(InputError, match=other):
        load([other, "depot-us"])


@pytest.mark.parametrize(
    "search", [one for one in bundled("configs", "bus-drivers", ".yaml") if one[0] in "ep"]
)
def test_a_depot_preset_combines_with_a_search_preset_in_either_order(search):
    alone = load(search)
    for config in (load([search, "depot-gb"]), load(["depot-gb", search])):
        assert config.contract == load("depot-gb").contract
        assert (config.stop, config.master.enabled) == (alone.stop, alone.master.enabled)
        assert (config.destroy.keys(), config.repair.keys()) == (alone.destroy.keys(), alone.repair.keys())


@pytest.mark.parametrize("source", [*PRESETS, *range(8)])
def test_a_contract_comes_back_from_a_run_json_and_dumps_without_a_warning(source, tmp_path):
    config = load(source) if source in PRESETS else case(source, tours=2, legs=2)[1]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        stored = {"format_version": 1, "config": config.model_dump(mode="json")}
        (tmp_path / "run.json").write_text(json.dumps(stored))
        again = load(tmp_path / "run.json")
        assert again == config == load(config)
        assert hashed_text(again) == hashed_text(config)


def test_a_file_changes_a_preset_key_by_key_and_null_drops_a_rule(written):
    contract = load(written("limits: {spread: {min: 3:00}, work: null}", extends="depot-eu")).contract
    assert (contract.limits["spread"].min, contract.limits["spread"].max) == (180, 780)
    assert "work" not in contract.limits
    assert contract.pay == load("depot-eu").contract.pay


def test_an_override_sets_a_limit_and_null_lifts_it():
    def spread(most):
        return load(load("depot-eu", **{"contract.limits.spread.max": most})).contract.limits["spread"].max

    assert (spread("12:00"), spread(None)) == (720, None)


def test_a_function_is_found_beside_its_config(written):
    path = written("function: rules.py:extra")
    assert load(path).contract.function == f"{path.parent.resolve() / 'rules.py'}:extra"


def test_a_config_without_a_contract_is_hashed_without_the_key():
    assert "contract" not in hashed_text(load("default"))
    assert hashed_text(load("depot-eu")) != hashed_text(load("depot-de"))
