# The heat and the moves of the walk, on weeks of each kind.
instances:
  - {generate: dial-a-ride, sizes: [50, 100], seeds: [1]}
  - {generate: dial-a-ride, sizes: [50, 100], seeds: [2], set: {frequency: high, heterogeneous: false}}
time_limit: 3
threads: 1
tune:
  trials: 24
  test:
    - {generate: dial-a-ride, sizes: [50, 75, 100], seeds: [3, 4]}
    - {generate: dial-a-ride, sizes: [50, 75, 100], seeds: [5, 6], set: {frequency: high, heterogeneous: false}}
  ranges:
    repair.walk.hot: {low: 0.1, high: 0.8, log: true}
    repair.walk.cold: {low: 0.03, high: 0.3, log: true}
    repair.walk.strings: {low: 2, high: 5}
    repair.walk.length: {low: 3, high: 9}
    repair.walk.crossing: {low: 0.1, high: 0.8}
