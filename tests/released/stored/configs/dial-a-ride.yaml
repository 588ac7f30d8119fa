stop: {iterations: 2}
threads: 1
acceptance: {name: late_acceptance_hill_climbing, lookback_period: 5}
rules: {max_drivers_per_user: 2}
