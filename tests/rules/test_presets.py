"""The four depot presets against their definitions, which are written out here in plain Python."""

from collections import Counter
from itertools import pairwise
from random import Random
from types import SimpleNamespace

import pytest

from alns_crew import Config
from alns_crew.colgen.columns import Columns
from alns_crew.engine.budget import Budget
from alns_crew.problems.bus_drivers.duties import Duties
from alns_crew.problems.bus_drivers.master.contract import ContractMaster
from alns_crew.problems.bus_drivers.model import Instance, Leg

DEPOT = 0


def long_day(random):
    """Four buses, each with its own mix of long and short stands."""
    legs, morning = [], random.choice([240, 360, 900])
    for tour in range(4):
        now, here = morning + random.randrange(0, 200, 5), DEPOT
        stands = random.sample([0, 3, 9, 10, 10, 14, 15, 19, 20, 29, 30, 44, 45, 59, 60, 119, 120], 5)
        while now < morning + 800:
            end, there = now + random.choice([30, 45, 60, 90]), random.randrange(3)
            legs.append(Leg(tour, now, end, here, there))
            now, here = end + random.choice([*stands, 5, 10, 15]), there
    distances = ((2, 10, 20), (15, 2, 5), (20, 10, 3))
    in_order = tuple(sorted(legs, key=lambda leg: leg.start))
    return Instance(in_order, ("Yard", "Cross", "Mill"), distances, (15, 0, 0), (10, 0, 0), depots=(DEPOT,))


def random_duty(random, instance):
    legs, duty = instance.legs, [random.randrange(len(instance.legs) // 2)]
    for _ in range(random.randrange(11)):
        last = legs[duty[-1]]
        later = [number for number, leg in enumerate(legs) if last.end <= leg.start <= last.end + 200]
        same_bus = [number for number in later if legs[number].tour == last.tour]
        if later:
            duty.append(same_bus[0] if same_bus and random.random() < 0.8 else random.choice(later))
    return duty


def measured(instance, numbers, least_split):
    """The terms that all presets share, or None if a connection cannot be made."""
    legs, distances = [instance.legs[number] for number in numbers], instance.distances

    def next_of(leg):
        return next((one for one in instance.legs if one.tour == leg.tour and one.start >= leg.end), None)

    def stay(leg):
        return max(0, next_of(leg).start - leg.end - 10) if next_of(leg) and leg.end_position != DEPOT else 0

    gaps = []
    for leg, then in pairwise(legs):
        continues = next_of(leg) == then and leg.end_position == then.start_position
        begins = leg.end if continues else leg.end + stay(leg)
        rest = then.start - begins - (0 if continues else distances[leg.end_position][then.start_position])
        if rest < 0:
            return None
        is_split = rest >= least_split and not (continues and leg.end_position != DEPOT)
        gaps.append(SimpleNamespace(continues=continues, begins=begins, rest=rest, is_split=is_split))
    first, last = legs[0], legs[-1]
    out = 0 if first.start_position == DEPOT else distances[DEPOT][first.start_position]
    home = 0 if last.end_position == DEPOT else distances[last.end_position][DEPOT]
    start = first.start - out - instance.start_work[DEPOT]
    end = last.end + stay(last) + home + instance.end_work[DEPOT]
    return SimpleNamespace(
        legs=legs,
        gaps=gaps,
        start=start,
        end=end,
        spread=end - start,
        splits=sum(gap.is_split for gap in gaps),
        split=sum(gap.rest for gap in gaps if gap.is_split),
        pieces=1 + sum(gap.is_split or not gap.continues for gap in gaps),
        driving=sum(leg.end - leg.start for leg in legs),
    )


def rests_of(duty, least):
    return sum(gap.rest for gap in duty.gaps if gap.rest >= least)


def longest_on_the_clock(duty, least):
    longest, since = 0, duty.start
    for gap in duty.gaps:
        if gap.rest >= least:
            longest, since = max(longest, gap.begins - since), gap.begins + gap.rest
    return max(longest, duty.end - since)


def longest_driving(duty, is_enough, standing=lambda gap: 0):
    """`is_enough` tells whether the rests since the count began start it anew."""
    longest, driven, rests = 0, 0, []
    for leg, gap in zip(duty.legs, [*duty.gaps, None], strict=True):
        driven += leg.end - leg.start
        longest = max(longest, driven)
        if gap:
            driven, rests = driven + standing(gap), [*rests, gap.rest]
            if is_enough(rests):
                driven, rests = 0, []
    return longest


def european(duty, types):
    meals = sum(gap.rest for gap in duty.gaps if gap.rest >= 30 and not gap.is_split)
    paid = duty.spread - duty.split - min(meals, 45)
    cost = max(paid, 420) + 0.5 * max(paid - 480, 0) + 15 * (duty.pieces - 1) + 45 * duty.splits
    return {name: cost for name, fits in types.items() if fits and duty.spread <= 780}


def keeps_working_time(duty):
    breaks = rests_of(duty, 15)
    work = duty.spread - breaks
    needed = 45 if work > 540 else 30 if work > 360 else 0
    return duty.driving <= 540 and work <= 600 and longest_on_the_clock(duty, 15) <= 360 and breaks >= needed


def depot_eu(duty):
    def is_enough(rests):
        return rests[-1] >= 45 or (rests[-1] >= 30 and any(rest >= 15 for rest in rests[:-1]))

    return european(duty, {"duty": keeps_working_time(duty) and longest_driving(duty, is_enough) <= 270})


def depot_de(duty):
    def is_enough(rests):
        return any(
            sum(rest >= least for rest in rests) >= count for count, least in ((1, 30), (2, 20), (3, 15))
        )

    stands = rests_of(duty, 10)
    types = {
        "blocks": longest_driving(duty, is_enough) <= 270,
        "sixth": 6 * stands >= duty.driving and (duty.driving <= 270 or stands >= 45),
    }
    return european(duty, types) if keeps_working_time(duty) else {}


def depot_gb(duty):
    def standing(gap):
        return gap.rest if gap.continues and gap.rest < 10 else 0

    types = {
        "five-and-a-half": longest_driving(duty, lambda rests: rests[-1] >= 30, standing) <= 330,
        "eight-and-a-half": duty.spread <= 510 and rests_of(duty, 10) >= 45,
    }
    return european(duty, types) if duty.driving + sum(map(standing, duty.gaps)) <= 600 else {}


def depot_us(duty):
    paid = duty.spread - duty.split
    night = sum(not 300 <= minute % 1440 < 1320 for leg in duty.legs for minute in range(leg.start, leg.end))
    extras = 0.5 * max(paid - 480, 0) + 0.5 * max(duty.spread - 630, 0) + 15 * (duty.pieces - 1) + 0.1 * night
    types = {
        "straight": (not duty.splits and duty.pieces <= 2 and duty.spread <= 600, 480),
        "split": (duty.splits == 1 and duty.spread <= 780, 480),
        "tripper": (duty.pieces == 1 and duty.spread <= 300, 120),
    }
    costs = {name: max(paid, guarantee) + extras for name, (fits, guarantee) in types.items() if fits}
    return costs if longest_on_the_clock(duty, 20) <= 360 else {}


@pytest.mark.parametrize("definition", [depot_eu, depot_de, depot_gb, depot_us])
def test_a_preset_allows_and_costs_the_duties_that_its_definition_does(definition):
    config, seen = Config.load("bus-drivers", definition.__name__.replace("_", "-")), Counter()
    for random in map(Random, range(10)):
        instance = long_day(random)
        drawn, checker = (
            [random_duty(random, instance) for _ in range(100)],
            Duties(instance, config.contract),
        )
        master = ContractMaster(instance, config, [], Budget())
        for numbers, costs in zip(drawn, master._costs(Columns.of(drawn, [0] * 100))[0].T, strict=True):
            duty = measured(instance, numbers, 60 if definition is depot_us else 120)
            expected = definition(duty) if duty and duty.splits <= 1 and duty.pieces <= 3 else {}
            checked = {one.duty.type: one.cost for one in checker.options(numbers) if not one.faults}
            priced = {
                one.duty_type: cost for one, cost in zip(master.categories, costs, strict=True) if cost < 1e9
            }
            assert checked == pytest.approx(expected)
            assert priced == pytest.approx(expected)
            seen.update(list(expected) or ["illegal"])
    assert min(seen[name] for name in ("illegal", *config.contract.type_names)) >= 20


def test_depot_us_wants_three_straights_in_five_and_at_most_one_tripper_in_ten():
    quotas = Config.load("bus-drivers", "depot-us").contract.quotas.values()
    found = {(quota.types, quota.min, quota.max) for quota in quotas}
    assert found == {(("straight",), "60%", None), (("tripper",), None, "10%")}
