"""The rule set, and the limits on an instance."""

from typing import Annotated, Literal

from pydantic import Field

from alns_crew.engine.settings import Count, Settings

MAX_RIDES, MAX_PLACES, MAX_VEHICLES, MAX_DAYS = 20_000, 5_000, 1_000, 31
MAX_KINDS, MAX_AMOUNT = 8, 1_000_000
SPEEDS, DETOURS = (0.1, 1000), (1, 10)


class Rules(Settings):
    """docs/dial-a-ride.md defines each. Where one is None, the instance decides."""

    # The most drivers that a user meets, the paper's Z. A user's own `max_drivers` replaces it.
    max_drivers_per_user: Count | None = None
    # With `corners`, vehicles take the depots (-5, -5), (5, 5), (-5, 5) and (5, -5) in turn, as the records
    # of the heterogeneous files assume. `given` keeps those of the instance.
    depots: Literal["given", "corners"] = "given"
    # The speed of travel, in place of the instance's.
    speed: Annotated[float, Field(ge=SPEEDS[0], le=SPEEDS[1], strict=True)] | None = None
    # The factor on straight lines, in place of the instance's.
    detour: Annotated[float, Field(ge=DETOURS[0], le=DETOURS[1], strict=True)] | None = None
