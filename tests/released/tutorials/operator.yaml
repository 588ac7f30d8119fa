instances: [example:village, example:town]
configs:
  - default
  - {name: with-around, extends: default, destroy: {mine.py:around: {}}}
  - {name: only-around, extends: default, destroy: [mine.py:around]}
seeds: [1, 2, 3]
iterations: 30
threads: 1
