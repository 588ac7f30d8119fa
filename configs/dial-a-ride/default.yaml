# The tuned search.
stop: {time_limit: 60}

opening: [by_user]
destroy: [random_removal]
repair: [walk]

size: {start: 10, limit: 10, spread: 0.8}
selection: static
acceptance: always_accept  # The walk anneals each of its moves.
