# What exchanges, detours and departure windows save, as in Ammann et al., Tables 14 to 16. Without exchanges a
# ride may be too long for two drivers, and such a run counts as infeasible.
instances:
  - {generate: coach-drivers, sizes: [2, 6, 24], seeds: [1, 2, 3, 4]}
configs:
  - {name: none, rules: {exchanges: none}}
  - {name: stops, rules: {exchanges: stops}}
  - {name: stations within 5, rules: {max_detour: 5}}
  - {name: stations within 10, rules: {max_detour: 10}}
  - {name: stations within 20, rules: {max_detour: 20}}  # The generator makes no longer detours.
grid: {rules.window: [10, 20, 30]}
time_limit: 30
