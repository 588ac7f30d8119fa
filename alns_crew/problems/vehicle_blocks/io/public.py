"""The format of the public multi-depot benchmarks, by Pepin, Desaulniers, Hertz and Huisman."""

import re
from itertools import islice
from pathlib import Path

import numpy as np

from alns_crew.files.errors import InputError, bad_input, shown
from alns_crew.problems.vehicle_blocks.model import NO_ARC, MatrixInstance
from alns_crew.problems.vehicle_blocks.rules import MAX_FLEETS, MAX_MATRIX_TRIPS, MOST_COST

_FAULTY = re.compile(r"(?<!\S)(?!(?:-1|[0-9]{1,7})(?!\S))\S+")


def looks_like(path: Path, head: str) -> bool:
    """Under another suffix, the matrix shows by its first entry: no arc leads from a depot to itself."""
    words = head.split(maxsplit=MAX_FLEETS + 3)
    depots = int(words[0]) if words and re.fullmatch(r"[0-9]{1,2}", words[0]) else 0
    return path.suffix.lower() == ".inp" or (depots > 0 and words[depots + 2 : depots + 3] == [str(NO_ARC)])


def read_matrix(path: Path, text: str) -> MatrixInstance:
    """The numbers of depots and of trips, the buses of each depot, and the square matrix of costs."""

    def error(word: int, message: str) -> InputError:
        found = next(islice(re.finditer(r"\S+", text), word, None), None)
        return bad_input(
            path, f"line {text.count(chr(10), 0, found.start() if found else None) + 1}", message
        )

    head = text.split(maxsplit=2)[:2]
    for word, (what, most) in enumerate((("depots", MAX_FLEETS), ("trips", MAX_MATRIX_TRIPS))):
        if (
            word >= len(head)
            or not re.fullmatch(r"[0-9]{1,9}", head[word])
            or not 0 < int(head[word]) <= most
        ):
            given = f"is {shown(head[word])}" if word < len(head) else "is missing"
            raise error(word, f"the number of {what} {given}. Write a whole number from 1 to {most:,}.")
    mend = f"Write a whole number from 0 to {MOST_COST:,}, or -1 for no arc."
    if faulty := _FAULTY.search(text):
        raise error(len(text[: faulty.start()].split()), f"{shown(faulty[0])} will not do. {mend}")
    numbers, (depots, trips) = np.array(text.split(), np.int32), map(int, head)
    expected = 2 + depots + (depots + trips) ** 2
    if len(numbers) != expected:
        counts = (
            f"it has {len(numbers):,} numbers, and {depots} depots with {trips:,} trips need {expected:,}"
        )
        raise error(expected, f"{counts}. Correct the first line, or save the whole file again.")
    if numbers.max() > MOST_COST:
        raise error(int(numbers.argmax()), f"{numbers.max()} is too large. {mend}")
    if (buses := numbers[2 : 2 + depots]).min() < 0:
        raise error(2 + int(buses.argmin()), "a depot cannot have -1 buses. Write 0 or more.")
    instance = MatrixInstance(tuple(buses.tolist()), numbers[2 + depots :].reshape(depots + trips, -1))
    if len(instance.driving_order) < trips:
        first = min(set(instance.trips) - set(instance.driving_order.tolist()))
        message = f"its arcs run in a circle, at or before trip {first}. Write -1 for those back in time."
        raise error(2 + depots + (depots + first) * (depots + trips), message)
    return instance


def matrix_lines(instance: MatrixInstance) -> list[str]:
    head = [len(instance.buses), len(instance.trips), *instance.buses]
    return [" ".join(map(str, row)) for row in (head, *instance.costs.tolist())]
