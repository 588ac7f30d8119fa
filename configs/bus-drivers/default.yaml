# The tuned search.
stop: {time_limit: 60}

opening: [root_dive]
destroy: [tour_remover, worst_removal, linked_shifts]
repair: [dive]

# Small removals are quick and large ones escape local optima, so sizes are drawn from a wide range.
size: {start: 45, limit: 100, step: 10, patience: 30, spread: 0.75}
selection: {name: segmented}

# The opening ends near the best known costs, so the search starts cool.
acceptance: {name: annealing, worse: 0.002, cooling: budget, final: 0.1}

# Branch and price shares the background with the master, up to the size at which it soon has a bound.
proof: {share: 0.5, rows: 4000}
