# The matheuristic of Ammann et al., with the values of their Table 7. The start is their construction.
extends: null
stop: {time_limit: 3600}

opening:
  local_search: {keep: 0.01, least: 10, greed: 5}
  bound_improvement: {share: 0.15}
destroy: [part_removal]
repair:
  mip_and_search: {cold: 0.5, search: 0.1, keep: 0.01, least: 10, greed: 5}
acceptance: hill_climbing

master: {enabled: false}
