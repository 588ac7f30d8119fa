# The tuned search.
stop: {time_limit: 60}

opening: [root_dive]
destroy: [linked_removal, reduced_cost_removal, car_match_removal, car_hours_removal]
repair: {dive: {}, core: {weight: 0.2}}

size: {start: 30, limit: 60, step: 10, patience: 50, spread: 0.75}
selection: {name: segmented}
acceptance: {name: annealing, worse: 0.003, cooling: budget, final: 0.1}

proof: {share: 0.3}
