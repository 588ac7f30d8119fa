"""A small GTFS feed for January 2024, which begins on a Monday."""

import zipfile

CALENDAR = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
DATES = "service_id,date,exception_type\n"
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"
TRANSFERS = "from_trip_id,to_trip_id,transfer_type\n"
STOP_TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
TABLES = {
    "agency": "agency_id,agency_name\nN,Nordbus\nS,Südbus\n",
    "routes": """route_id,agency_id,route_short_name,route_long_name,route_type
r1,N,100,Heide,3
r2,S,,Nachtlinie,202
""",
    "stops": """stop_id,stop_name,stop_lat,stop_lon,parent_station
HH,Hamburg,53.5,10.0,
H,Hannover,52.5,10.0,
H1,Bay 1,52.5,10.0,H
H2,Bay 2,,,H
KS,Kassel,51.0,10.0,
M,München,48.0,10.0,
""",
    "calendar": CALENDAR + "week,1,1,1,1,1,0,0,20240101,20240131\nfriday,0,0,0,0,1,0,0,20240101,20240131\n",
    "trips": "route_id,service_id,trip_id,block_id\nr1,week,out,b1\nr1,week,back,b1\nr2,friday,night,\n",
    "stop_times": STOP_TIMES
    + """out,08:00:00,08:00:00,HH,1
out,09:40:00,09:50:00,H1,2
out,12:10:00,12:10:00,KS,3
back,13:00:00,13:00:00,KS,1
back,15:20:00,15:20:00,H2,2
night,22:00:00,22:00:00,KS,1
night,27:01:00,27:01:00,M,2
""",
}


def edited(table, old, new):
    """One table with a change, as keywords for `folder` and `archive`."""
    assert old in TABLES[table]
    return {table: TABLES[table].replace(old, new)}


def only_trip(*calls):
    """Tables with the one trip `out`. A call is `arrival,departure,stop`."""
    rows = "".join(f"out,{call},{number}\n" for number, call in enumerate(calls))
    return {"trips": "route_id,service_id,trip_id\nr1,week,out\n", "stop_times": STOP_TIMES + rows}


def folder(parent, **tables):
    """The feed with other `tables`: text, bytes, or None for one that is absent."""
    (path := parent / "feed").mkdir(exist_ok=True)
    for file in path.iterdir():
        file.unlink()
    for name, data in _files(tables):
        (path / name).write_bytes(data)
    return path


def archive(parent, *inner, **tables):
    """The same as a zip archive, with a copy in each of the `inner` folders."""
    with zipfile.ZipFile(path := parent / "feed.zip", "w", zipfile.ZIP_DEFLATED) as packed:
        for prefix in inner or [""]:
            for name, data in _files(tables):
                packed.writestr(prefix + name, data)
    return path


def _files(tables):
    for name, table in (TABLES | tables).items():
        if table is not None:
            yield f"{name}.txt", table.encode() if isinstance(table, str) else table


TOWN_STOPS = """stop_id,stop_name,stop_lat,stop_lon,parent_station
A,Market,50.0,10.0,
A2,Market,50.002,10.0,
B,School,50.045,10.0,
C,Mill,50.09,10.0,
D,Lake,50.135,10.0,
G,Garage,49.955,10.0,
"""


def town(*trips, **tables):
    """A feed whose stops lie 5 km apart in the order G, A, B, C, D, with A2 at 222 m from A.

    A trip is `ID BLOCK STOP TIME STOP TIME ...`, with `-` for no block. Those named `f...` run on Fridays.
    """
    heads, calls = "route_id,service_id,trip_id,block_id\n", STOP_TIMES
    for id, block, *rest in map(str.split, trips):
        heads += f"r1,{'friday' if id[0] == 'f' else 'week'},{id},{block.strip('-')}\n"
        for number, (stop, time) in enumerate(zip(rest[::2], rest[1::2], strict=True)):
            time += ":00" * (time.count(":") == 1)
            calls += f"{id},{time},{time},{stop},{number}\n"
    return {"stops": TOWN_STOPS, "trips": heads, "stop_times": calls} | tables


def on_route(tables, trip):
    """A town in which that trip is on the route r2."""
    return tables | {"trips": tables["trips"].replace(f"r1,week,{trip},", f"r2,week,{trip},")}


def shuttles(blocks=("b1", "b2", "-")):
    """The trips of three buses between Market and Mill from 06:00 to 16:00, with seconds in their times."""
    for bus, block in enumerate(blocks):
        for number in range(12):
            start = 360 + 13 * bus + 50 * number
            times = (
                f"{minute // 60}:{minute % 60:02}:{40 * (bus % 2):02}" for minute in range(start, 9999, 20)
            )
            stops = ("C", "B", "A2") if number % 2 else ("A", "B", "D" if number == 4 else "C")
            yield f"t{bus}.{number} {block} " + " ".join(f"{stop} {next(times)}" for stop in stops)
