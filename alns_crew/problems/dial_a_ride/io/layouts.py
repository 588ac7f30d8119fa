"""The columns of a planner's tables, and the other names that booking systems give them."""

from alns_crew.files.spreadsheets.service_days import CANCELLED
from alns_crew.files.spreadsheets.sheets import END_ALIASES, Layout
from alns_crew.files.tables import Columns
from alns_crew.problems.dial_a_ride.model import KINDS
from alns_crew.problems.dial_a_ride.rules import MAX_RIDES, MAX_VEHICLES

ENDS = {"pickup": "from", "dropoff": "to"}
WINDOW = ("earliest", "latest")
BOOKED = ("appointment", "ready")
BREAK = ("break_earliest", "break_latest", "break_end", "break_minutes")
_AXES = {"lat": ("lat", "latitude"), "lon": ("lon", "lng", "long", "longitude"), "x": ("x",), "y": ("y",)}
# A column with such a word in its name is probably meant to limit the plan.
_TELLING = (
    *("ride", "pickup", "drop", "earliest", "latest", "time", "appointment"),
    *("need", "max", "limit", "capacity"),
)
PEOPLE = (
    *("passengers", "pax", "persons", "people", "riders", "load", "demand", "group_size"),
    *("passenger_count", "number_of_passengers", "num_passengers", "no_of_passengers"),
)
COMPANIONS = (
    "escort",
    "escorts",
    "companion",
    "companions",
    "attendant",
    "attendants",
    "carer",
    "carers",
    "pca",
)
DATES = ("date", "dates", "day", "weekday", "trip_date", "service_date", "travel_date", "ride_date")
MOBILITY = ("mobility_aid", "mobility_type", "space_type", "vehicle_type", "level_of_service")
_SHARED_ALIASES = {"days": DATES, "staff": COMPANIONS, "wheelchair": ("wc", "w/c", "wheelchair_user")}

REQUESTS = Layout(
    "requests",
    Columns(
        ("user", "from", "to"),
        (
            *("id", "days", "service", "max_ride", "max_drivers", *KINDS),
            *("party_size", "mobility", *BOOKED, "priority", "alone", "not_with"),
            *(f"{end}_{edge}" for end in ENDS for edge in WINDOW),
            *(f"{end}_{axis}" for end in ENDS.values() for axis in _AXES),
        ),
        _TELLING,
        {
            **_SHARED_ALIASES,
            "user": ("client", "rider", "patient", "passenger", "customer"),
            "party_size": PEOPLE,
            "mobility": MOBILITY,
            "appointment": ("appointment_time", "appt", "appt_time", "arrive_by", "must_arrive_by"),
            "ready": ("ready_time", "ready_at", "ready_from", "requested_pickup", "requested_pickup_time"),
            "alone": ("ride_alone", "rides_alone", "exclusive", "exclusive_ride", "no_sharing", "solo"),
            "not_with": ("cannot_ride_with", "do_not_ride_with", "keep_apart_from", "incompatible_with"),
            **{column: (*END_ALIASES[column], end, f"{end}_address") for end, column in ENDS.items()},
            **{
                f"{column}_{axis}": [f"{prefix}_{word}" for prefix in (column, end) for word in words]
                for end, column in ENDS.items()
                for axis, words in _AXES.items()
            },
        },
    ),
    MAX_RIDES,
    [*(f"{end}_{edge}" for end in ENDS for edge in WINDOW), *BOOKED],
    obeyed=CANCELLED,
)
VEHICLES = Layout(
    "vehicles",
    Columns(
        ("vehicle", "start"),
        (
            *("days", "end", "max_duration", *WINDOW, *KINDS, *BREAK, "fixed_cost", "minute_cost"),
            *(f"{end}_{axis}" for end in ("start", "end") for axis in _AXES),
        ),
        _TELLING,
        {
            **_SHARED_ALIASES,
            "start": ("depot", "garage"),
            "seat": ("seats", "passengers", "pax"),
            "earliest": ("shift_start", "available_from"),
            "latest": ("shift_end", "available_until"),
            "break_earliest": ("break_start", "break_from", "lunch_start", "lunch_from", "lunch_earliest"),
            "break_latest": ("lunch_latest",),
            "break_end": ("break_until", "lunch_end", "lunch_until"),
            "break_minutes": ("break_length", "break_duration", "lunch_minutes", "lunch_duration"),
            "fixed_cost": ("daily_cost", "cost_per_day"),
            "minute_cost": ("cost_per_minute",),
        },
    ),
    MAX_VEHICLES,
    (*WINDOW, *BREAK[:3]),
    obeyed=CANCELLED,
)
