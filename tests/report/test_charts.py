from hypothesis import given
from hypothesis import strategies as st

from alns_crew.engine.picture import Bar, Lane, Maps, Spot, TimeLine
from alns_crew.report.gantt import gantt
from alns_crew.report.maps import atlas
from alns_crew.report.plots import plot, stairs
from alns_crew.report.scales import Scale

values = st.floats(-1e9, 1e9)


@given(values, values)
def test_a_scale_holds_its_values_on_a_few_different_ticks(one, other):
    scale = Scale.around(min(one, other), max(one, other), 0, 100)
    texts = [tick.text for tick in scale.ticks()]
    assert 0 <= scale(one) <= 100
    assert 0 <= scale(other) <= 100
    assert 2 <= len(set(texts)) == len(texts) <= 9


def test_a_long_trace_is_drawn_with_few_points():
    (line,) = plot({"best": stairs([(step, -step) for step in range(20_000)], 20_000)}, "seconds").lines
    assert len(line.points.split()) < 2500


def test_a_label_is_written_once_where_it_fits_and_the_shade_changes_with_it():
    times = [(0, 5, "A"), (10, 300, "A"), (310, 600, "A"), (610, 900, "B")]
    lane = Lane("x" * 100, [Bar(start, end, "drive", label) for start, end, label in times])
    ((row,),) = gantt(TimeLine("", [lane, Lane("unused", [])], {"drive": "work"})).blocks
    assert [box.label for box in row.boxes] == ["", "A", "", "B"]
    assert [box.style for box in row.boxes] == ["work", "work", "work", "work light"]
    assert len(row.short_name) == 30


def test_maps_have_north_up_and_keep_proportions():
    path = [Spot(0, 0, ""), Spot(2, 0, ""), Spot(2, 1, "")]
    ((_, _, (west, east, north)),) = atlas(Maps("", {"day": {"path": path}}, {})).maps["day"]
    assert east.x - west.x == 2 * (east.y - north.y) > 0
