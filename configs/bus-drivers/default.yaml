stop: {time_limit: 60}
opening: [root_dive]
destroy: [tour_remover, worst_removal, linked_shifts]
repair: [dive]
size: {start: 100, limit: 100, spread: 0.75}
selection: static
acceptance: hill_climbing
master: {enabled: false}
