# A flow for the bound and the first blocks, and column generation for what it leaves open.
stop: {time_limit: 60}

opening: [root_flow, root_dive]
destroy: [meeting_removal, worst_removal, linked_removal]
repair:
  dive: {}
  flow: {weight: 0.2}
  tail_exchange: {weight: 0.2}

# The size counts trips.
size: {start: 700, limit: 1200, step: 100, patience: 30, spread: 0.75}
selection: {name: segmented}
acceptance: {name: annealing, worse: 0.00001, cooling: budget, final: 0.1}

proof: {share: 0.5}
