# Duties under the daily limits of Regulation (EC) 561/2006 and Directive 2002/15/EC. It is a starting point
# shaped on those rules, not legal advice: copy it, and change it to your own contract.
# Times are minutes or H:MM. docs/duty-rules.md explains each key.
extends: depot-search  # the keys of the search, which differ from problem to problem

contract:
  # Outside a depot, a driver who leaves a bus stays with it until 10 minutes before its next leg.
  unattended: 10

  gaps:
    breaks: {min: 15}
    # Two hours off divide a duty, unless the driver spends them with the bus on the street.
    splits: {min: 2:00, with_bus: false, ends_piece: true}
    meals: {min: 30, unless: splits}

  measures:
    work: spread - breaks
    unpaid meals: {of: meals, at_most: 45}
    paid: spread - splits - unpaid meals

  limits:
    spread: {max: 13:00}
    driving: {max: 9:00}
    work: {max: 10:00}
    pieces: {max: 3}
    number of splits: {max: 1}
    breaks above six hours: {of: breaks, min: 30, when: {work: {above: 6:00}}}
    breaks above nine hours: {of: breaks, min: 45, when: {work: {above: 9:00}}}

  stretches:
    time without a break: {of: spread, max: 6:00, reset: [15]}
    # The count starts anew after a rest of 45 minutes, or after one of 15 and a later one of 30.
    driving without a break: {of: driving, max: 4:30, reset: [45, [15, 30]]}

  pay:
    paid time: {of: paid, at_least: 7:00}
    overtime: {of: paid, above: 8:00, rate: 0.5}
    further pieces: {of: pieces, above: 1, rate: 15}
    split premium: {of: number of splits, rate: 45}
