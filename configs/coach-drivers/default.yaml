# The tuned search. docs/coach-driver-search.md explains it.
stop: {time_limit: 60}

opening: [root_dive]
destroy: [driver_removal, line_removal, hub_hours_removal]
repair: {dive: {}, cp_sat: {weight: 0.05}}

size: {start: 20, limit: 40, step: 5, patience: 20, spread: 0.5}
selection: {name: segmented}
acceptance: hill_climbing

store: {capacity: 50000}
proof: {share: 0.7}
