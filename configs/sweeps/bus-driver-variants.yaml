# The variants of Kletzander et al., Table 3, beside our default. They gave each run an hour.
instances:
  - {generate: bus-drivers, sizes: [20, 60, 100], seeds: [1, 2]}
configs:
  - paper-lns
  - paper-lns-r-best
  - paper-lns-r-full
  - paper-lns-b-best
  - paper-lns-b-full
  - paper-lns-rb-best
  - paper  # lns+rb(f)
  - default
seeds: [1, 2, 3]
time_limit: 120
