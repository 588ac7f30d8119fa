"""Small days for the tests of contracts, written as a timetable shows them."""

import yaml

from alns_crew import Config
from alns_crew.files.clock import minutes_of
from alns_crew.problems.bus_drivers.model import Instance, Leg

STOPS = ("Yard", "Cross", "Mill")
DISTANCES = ((2, 10, 30), (10, 2, 20), (30, 20, 2))


def day(*lines, depots=(0,)):
    """Each line is a leg, as in `1 Yard 6:00 Cross 8:00`. Signing takes no time."""
    legs = [
        Leg(tour, int(minutes_of(start)), int(minutes_of(end)), STOPS.index(origin), STOPS.index(destination))
        for tour, origin, start, destination, end in map(str.split, lines)
    ]
    legs.sort(key=lambda leg: leg.start)
    return Instance(tuple(legs), STOPS, DISTANCES, (0, 0, 0), (0, 0, 0), depots=depots)


def at_the_yard(*hours):
    """One bus that always stands at the depot, with a leg for each `6:00-8:00`."""
    return day(*(f"1 Yard {one.replace('-', ' Yard ')}" for one in hours))


def config_of(contract, **keys):
    """The contract is YAML, which reads 4:30 as 270. Without pay of its own, a duty costs its spread."""
    contract = {"pay": {"time": {"of": "spread"}}} | (yaml.safe_load(contract) or {})
    return Config.load("bus-drivers", "default", {"contract": contract, **keys})
