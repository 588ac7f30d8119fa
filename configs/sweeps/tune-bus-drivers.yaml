# The size of a removal, the temperature and the dive.
instances:
  - {generate: bus-drivers, sizes: [50, 70], seeds: [1, 2]}
set: {proof.share: 0}  # With one thread, the proof would take most of a short run.
time_limit: 5
threads: 1
tune:
  trials: 16
  test:
    - {generate: bus-drivers, sizes: [40, 60, 80], seeds: [3, 4, 5]}
  ranges:
    size.start: {low: 20, high: 80}
    acceptance.worse: {low: 0.0003, high: 0.01, log: true}
    repair.dive.rounds: {low: 2, high: 8}
    repair.dive.slack: {low: 0.05, high: 0.6, log: true}
