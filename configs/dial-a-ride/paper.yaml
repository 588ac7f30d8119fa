# The large neighbourhood search of Braekers and Kovacs: Algorithm 1, with the parameters of Table 5.
extends: null
stop: {iterations: 50000}

opening: [by_regret]
destroy:
  random_removal: {published: true}
  worst_removal: {published: true, noise: 0.3}
repair:
  regret: {routes: [2, 3, 4, null], noise: 0.3}

selection: static
acceptance: {name: annealing, worse: 0.05, cooling: iteration, rate: 0.9999}
penalties: {enabled: true, insertion: 1000, factor: 2, look_ahead: true}  # The look-ahead is ours.

master: {enabled: false}
