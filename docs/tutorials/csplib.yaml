problem: set_partitioning.py:SetPartitioning
instances: [csplib/*]
configs: [default]
seeds: [1, 2, 3]
time_limit: 60
