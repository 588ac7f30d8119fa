# Duties under the domestic drivers' hours of Great Britain. It is a starting point
# shaped on those rules, not legal advice: copy it, and change it to your own contract.
# Times are minutes or H:MM. docs/duty-rules.md explains each key.
extends: depot-search  # the keys of the search, which differ from problem to problem

contract:
  # Outside a depot, a driver who leaves a bus stays with it until 10 minutes before its next leg.
  unattended: 10

  gaps:
    breaks: {min: 15}
    stands: {min: 10}
    short stands: {max: 9, continues: true}
    # Two hours off divide a duty, unless the driver spends them with the bus on the street.
    splits: {min: 2:00, with_bus: false, ends_piece: true}
    meals: {min: 30, unless: splits}

  measures:
    # Standing at the controls for less than 10 minutes counts as driving.
    wheel time: driving + short stands
    work: spread - breaks
    unpaid meals: {of: meals, at_most: 45}
    paid: spread - splits - unpaid meals

  limits:
    spread: {max: 13:00}
    wheel time: {max: 10:00}
    pieces: {max: 3}
    number of splits: {max: 1}

  pay:
    paid time: {of: paid, at_least: 7:00}
    overtime: {of: paid, above: 8:00, rate: 0.5}
    further pieces: {of: pieces, above: 1, rate: 15}
    split premium: {of: number of splits, rate: 45}

  # A duty keeps either of two rules on breaks.
  types:
    five-and-a-half:
      stretches:
        driving without a break: {of: wheel time, max: 5:30, reset: [30]}
    eight-and-a-half:
      limits:
        spread: {max: 8:30}
        stands: {min: 45}
