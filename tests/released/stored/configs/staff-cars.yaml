stop: {iterations: 2}
threads: 1
acceptance: hill_climbing
rules: {max_spread: 620, max_wait: 30}
