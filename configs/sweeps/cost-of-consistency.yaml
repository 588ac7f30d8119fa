# What a limit on the drivers that a user meets adds to the cost, as in Braekers and Kovacs, Table 8.
instances:
  - {generate: dial-a-ride, sizes: [10, 25, 50, 100], seeds: [1, 2, 3]}
grid: {rules.max_drivers_per_user: [1, 2, 3, 1000]}  # No fleet has 1,000 drivers, so that is no limit.
seeds: [1, 2]
time_limit: 30
