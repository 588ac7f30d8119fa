# The tuned search.
stop: {time_limit: 60}

opening: [root_dive]
destroy: [driver_removal, line_removal, hub_hours_removal]
repair: {dive: {}, cp_sat: {weight: 0.05}}

size: {start: 24, limit: 36, step: 4, patience: 100, spread: 0.7}
selection: {name: segmented}
acceptance: hill_climbing

store: {capacity: 50000}
proof: {share: 0.7}
