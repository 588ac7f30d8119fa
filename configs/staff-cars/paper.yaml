# The matheuristic of Perumal et al., with the parameters of their section 5.2.
extends: null
stop: {time_limit: 4800, iterations: 750}  # 50 segments of 15

opening: [greedy]
destroy:
  random_removal: {share: by_size}
  worst_removal: {share: by_size, greed: 4}
  car_match_removal: {share: by_size}
repair:
  uncovered_trips: {duties: 6000}  # Their second repair, unmatched_travels, is left out as in 5.3.

selection: {name: segmented, segment: 15, reaction: 0.1, scores: {best: 25, better: 15, accepted: 5, rejected: 0}}
acceptance: {name: annealing, worse: 0.05, cooling: segment, segment: 15, rate: 0.8}
restart_when_feasible: true
fault_price: 0.1  # The paper gives none. At a price above a trip's, the search gives up trips and never regains them.

master: {enabled: false}
