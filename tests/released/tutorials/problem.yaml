problem: set_partitioning.py:SetPartitioning
instances: [tiny.txt]
configs:
  - default
  - {name: no-background, extends: default, master: {enabled: false}, proof: {share: 0}}
seeds: [1, 2, 3]
iterations: 30
