# The 4-index model of Braekers and Kovacs in CP-SAT, from the plan of a short search.
extends: null
stop: {time_limit: 600, no_improvement: 1}

opening: [by_user, short_walk]
destroy: [random_removal]
repair:
  model: {indices: 4, cuts: false}
acceptance: hill_climbing

master: {enabled: false}
