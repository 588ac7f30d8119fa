"""Names that a planner or a spreadsheet has retyped."""

import re
from collections import defaultdict
from collections.abc import Iterable

from alns_crew.files.dates import IN_DIGITS, date_in_words
from alns_crew.files.words import plain


class KnownNames:
    """Finds the instance's name that a cell stands for after a spreadsheet has reformatted it.

    The cell may differ in letter case, show `007` as `7` or `7.0`, or show a date in another form.
    """

    def __init__(self, names: Iterable[str]) -> None:
        self._alike: dict[object, set[str]] = defaultdict(set)
        for name in names:
            self._alike[_gist(name)].add(name)

    def __call__(self, cell: str) -> str:
        """The one name that is meant, or else the cell as it is."""
        alike = self._alike.get(_gist(cell), ())
        return next(iter(alike)) if len(alike) == 1 else cell


def _gist(name: str) -> object:
    """What all spellings of a name have in common."""
    if date := IN_DIGITS.fullmatch(str(date_in_words(name) or name)):
        return tuple(sorted(int(part) % 100 for part in date.groups()))
    if re.fullmatch(r"\d+(?:[.,]\d+)?", name):
        whole, _, decimals = name.replace(",", ".").partition(".")
        return whole.lstrip("0"), decimals.rstrip("0")
    return plain(name)
