"""Rules that are given in minutes: as `750`, as `12:30`, or as `null` where a limit may be lifted."""

import re
from typing import Any, Self

from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from alns_crew.engine.settings import Settings
from alns_crew.files.errors import shown

# The value of a limit that is lifted. It is longer than any timetable, and sums of it still fit into 32 bits.
NO_LIMIT = 1 << 24


class Duration:
    """Annotates an `int` as whole minutes from `least` to `most`. `null` is what a config's null means."""

    def __init__(self, least: int, most: int, null: int | None = None) -> None:
        self._least, self._most, self._null = least, most, null

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        written = core_schema.plain_serializer_function_ser_schema(_written)
        return core_schema.no_info_plain_validator_function(self._read, serialization=written)

    def _read(self, given: Any) -> int:
        if self._null is not None and (given is None or (type(given) is int and given == self._null)):
            return self._null
        lifting = "" if self._null is None else " For no limit, write null."
        if (minutes := _minutes(given)) is None:
            fault = "This length cannot be null." if given is None else f"{shown(given)} is neither."
            mend = "write minutes (750) or hours and minutes (12:30)."
            raise ValueError(f"{mend} {fault}{lifting}")
        if not self._least <= minutes <= self._most:
            raise ValueError(
                f"{shown(given)} will not do. Write from {self._least} to {self._most:,} minutes.{lifting}"
            )
        return minutes


def _minutes(given: Any) -> int | None:
    if type(given) is int or (type(given) is float and given.is_integer()):
        return int(given)
    if isinstance(given, str) and (clock := re.fullmatch(r"(\d{1,9}):([0-5]\d)(?::00)?", given.strip())):
        return 60 * int(clock[1]) + int(clock[2])
    return None


def _written(minutes: int) -> int | None:
    return None if minutes == NO_LIMIT else minutes


class TimeRules(Settings):
    """Rules among which some limits may be lifted. A checker can compare with them as they are."""

    def bounded(self, horizon: int) -> Self:
        """The same rules for work that lies within `horizon` minutes, with no limit much larger than that.

        A search needs these, since it sizes its tables and its penalties by the limits.
        """
        lifted = [name for name, value in self if value == NO_LIMIT]
        others = (value for _, value in self if type(value) is int and value != NO_LIMIT)
        return self.model_copy(update=dict.fromkeys(lifted, max([horizon, *others]) + 1))

    def require_order(self, low: str, high: str) -> None:
        if getattr(self, low) > getattr(self, high):
            lower, higher = (shown(_written(getattr(self, name))) for name in (low, high))
            raise ValueError(f"{low} ({lower}) must not exceed {high} ({higher}); set both")
