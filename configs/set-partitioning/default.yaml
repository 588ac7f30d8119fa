# The search for every problem that lists or prices its columns.
stop: {time_limit: 60}

opening: [root_dive]
destroy: [uniform, worst_removal, linked_removal]

# A list seldom has columns for the rows that a dive leaves over. An integer model finds those that fit.
repair:
  dive: {}
  highs: {weight: 0.3}

size: {start: 20, limit: 100, step: 10, patience: 10, spread: 0.5}
acceptance: {name: annealing, worse: 0.002, cooling: budget, final: 0.1}

# Where partitions are rare, HiGHS closes a node of a few thousand columns sooner than branching does.
proof: {share: 0.5, mip: 5000}
