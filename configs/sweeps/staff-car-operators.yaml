# The nine strategies of Perumal et al., Table 7, each five times. The destroy methods 1 to 3 are random, worst
# and car match; the repair methods 1 and 2 are by uncovered trips and by unmatched travels.
instances:
  - {generate: staff-cars, sizes: [131, 217]}
configs:
  - {name: destroy 1 repair 1, extends: paper, destroy: &one {worst_removal: {weight: 0}, car_match_removal: {weight: 0}}}
  - {name: destroy 2 repair 1, extends: paper, destroy: &two {random_removal: {weight: 0}, car_match_removal: {weight: 0}}}
  - {name: destroy 3 repair 1, extends: paper, destroy: &three {random_removal: {weight: 0}, worst_removal: {weight: 0}}}
  - {name: destroy all repair 1, extends: paper}
  - {name: destroy 1 repair 2, extends: paper, destroy: *one, repair: [unmatched_travels]}
  - {name: destroy 2 repair 2, extends: paper, destroy: *two, repair: [unmatched_travels]}
  - {name: destroy 3 repair 2, extends: paper, destroy: *three, repair: [unmatched_travels]}
  - {name: destroy all repair 2, extends: paper, repair: [unmatched_travels]}
  - {name: destroy all repair all, extends: paper, repair: {unmatched_travels: {}}}
seeds: [1, 2, 3, 4, 5]
time_limit: 120  # or the preset's 750 iterations, whichever ends first
threads: 1
