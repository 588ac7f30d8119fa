"""The members that each problem takes unchanged from the modules in its folder `io`."""

from collections.abc import Callable
from types import ModuleType
from typing import TypeVar

Class = TypeVar("Class", bound=type)


def with_files(
    instances: ModuleType, solutions: ModuleType, gtfs: ModuleType | None = None
) -> Callable[[Class], Class]:
    """A decorator that gives a problem's class the readers and writers of these modules."""
    members = {
        "recognises": staticmethod(instances.recognises),
        "read_instance": staticmethod(instances.read_instance),
        "instance_document": staticmethod(instances.instance_document),
        "read_solution": staticmethod(solutions.read_solution),
        "solution_document": staticmethod(solutions.solution_document),
    }
    if gtfs:
        members |= {
            "from_feed": staticmethod(gtfs.from_feed),
            "feed_options": gtfs.OPTIONS,
            "feed_trips": gtfs.MOST_TRIPS,
        }
    if gtfs and hasattr(gtfs, "roster"):
        members["roster"] = staticmethod(gtfs.roster)

    def decorate(problem: Class) -> Class:
        for name, member in members.items():
            setattr(problem, name, member)
        return problem

    return decorate
