"""A destroy operator for bus drivers."""


def around(schedule, rng, size, by_end: bool = False):
    """Remove the shifts that begin nearest to the time at which a random one begins."""
    legs = schedule.instance.legs
    times = [legs[shift[-1]].end if by_end else legs[shift[0]].start for shift in schedule.columns]
    moment = rng.choice(times) if times else 0
    nearest_first = sorted(range(len(schedule)), key=lambda shift: abs(times[shift] - moment))
    return schedule.without(nearest_first[:size])
