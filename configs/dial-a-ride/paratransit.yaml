# An agency's rules, with the tuned search. The prices suit travel costs in kilometres.
extends: default

proof: {share: 0}  # The bound leaves out the prices on time, and so would say little.

rules:
  ride_factor: 1.5
  ride_extra: 20
  max_wait: 10
  rides_in_order: true
  lunch: {minutes: 30, earliest: "11:00", latest: "13:30"}
  costs: {vehicle: 20, duty_minute: 0.3, wait_minute: 0.5}
