# Runs under a typical North American transit contract. It is a starting point
# shaped on published contracts, not legal advice: copy it, and change it to your own contract.
# Times are minutes or H:MM. docs/duty-rules.md explains each key.
extends: depot-search  # the keys of the search, which differ from problem to problem

contract:
  # Outside a depot, a driver who leaves a bus stays with it until 10 minutes before its next leg.
  unattended: 10

  gaps:
    breaks: {min: 15}
    # An hour off divides a duty, unless the driver spends it with the bus on the street.
    splits: {min: 1:00, with_bus: false, ends_piece: true}

  measures:
    work: spread - breaks
    paid: spread - splits
    night driving: {of: driving, between: [22:00, 5:00]}

  limits:
    pieces: {max: 3}
    number of splits: {max: 1}

  stretches:
    time without a rest: {of: spread, max: 6:00, reset: [20]}

  pay:
    paid time: {of: paid, at_least: 8:00}
    overtime: {of: paid, above: 8:00, rate: 0.5}
    spread premium: {of: spread, above: 10:30, rate: 0.5}
    further pieces: {of: pieces, above: 1, rate: 15}
    night premium: {of: night driving, rate: 0.1}

  # A type's rule replaces the one of the same name above.
  types:
    straight:
      limits: {number of splits: {max: 0}, pieces: {max: 2}, spread: {max: 10:00}}
    split:
      limits: {number of splits: {min: 1, max: 1}, spread: {max: 13:00}}
    tripper:
      limits: {pieces: {max: 1}, spread: {max: 5:00}}
      pay:
        paid time: {of: paid, at_least: 2:00}

  quotas:
    straights: {types: straight, min: 60%}
    trippers: {types: tripper, max: 10%}
