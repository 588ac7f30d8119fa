commands:
  solve: {--config: false, --set: false, --time-limit: false, --iterations: false, --seed: false, --threads: false,
    --start: false, --problem: false, --out: false, --quiet: true}
  check: {--config: false, --set: false, --problem: false, --json: true}
  template: {--out: false}
  generate: {--size: false, --seed: false, --out: false, --set: false}
  import-gtfs: {--problem: false, --out: false, --date: false, --agency: false, --route: false, --depot: false,
    --relief-points: false, --travel-times: false, --speed: false, --walk-radius: false, --layover: false, --stations: false,
    --assume-stations: true, --config: false, --set: false}
  export: {--to: false, --out: false}
  sweep: {--out: false, --jobs: false, --cluster: false, --dry-run: true, --quiet: true}
  compare: {--best-known: false, --out: false}
  tune: {--out: false, --jobs: false, --cluster: false, --dry-run: true, --quiet: true}
  list: {}
selection:
  static: {name: static}
  segmented:
    name: segmented
    segment: 15
    reaction: 0.1
    scores: {best: 25, better: 15, accepted: 5, rejected: 0}
  success_per_time: {name: success_per_time, decay: 0.5}
acceptance:
  annealing: {name: annealing, worse: 0.05, cooling: budget, rate: 0.8, segment: 15, final: 0.01}
  hill_climbing: {name: hill_climbing}
  always_accept: {name: always_accept}
  great_deluge: {name: great_deluge, alpha: 1.5, beta: 0.5}
  late_acceptance_hill_climbing: {name: late_acceptance_hill_climbing, lookback_period: 3, greedy: false, better_history: false}
  moving_average_threshold: {name: moving_average_threshold, eta: 0.5, gamma: 2}
  non_linear_great_deluge: {name: non_linear_great_deluge, alpha: 1.5, beta: 0.5, gamma: 2, delta: 1}
  random_accept: {name: random_accept, start_prob: 0.5, end_prob: 0.1, step: 0.5, method: linear}
  record_to_record_travel: {name: record_to_record_travel, start_threshold: 2, end_threshold: 1, step: 0.5, method: linear,
    cmp_best: true}
  simulated_annealing: {name: simulated_annealing, start_temperature: 2, end_temperature: 1, step: 0.5, method: exponential}
problems:
  bus-drivers:
    presets: {default: c9bde603086f1acfefbf6f0d7e17b1a2e5162ebb03f35ab399a3d16ef69a2849, exact: 90357cf519be79d40fb22e7392e20fa29e366c4048e655e35df08b711799bc7b,
      paper-bp-background: 9b8145d37ce764b0c0e67a9e55d55e7159142053b77c431615970bd22cacf963, paper-bp-threads: be44c8fc2ea0e5ed5368d54f274687f02826562421bc9183940c6cbc1ac5444a,
      paper-bp: f27dfb17a2e3ae1156f3ab59d4935031baff8757555f4d243994cc612c04aaf5, paper-lns-b-best: 4d074ce353f671983e13a20defe4cde1a4964fddbe2d4b2b51096d59761b6c60,
      paper-lns-b-full: d657b906de44222883f49687e1ef7b045e9b97740e9d138fe7825fff4c6e1f4e, paper-lns-bp: 39ac1d5f723f56f703a64d1ab844a25c86bebfec468e633db06d6f1cf0ba8382,
      paper-lns-r-best: 8df856609427595378a7ccac953dabb02a4edddc1ed83eae75abb146945eab7a, paper-lns-r-full: 71941fcb20e615507aedb93ce20720c369699a493e736257f19259b35f768180,
      paper-lns-rb-best: 8d805ab60bd2f7e6224a175e8b4141b03bee88002c1960b230a6840942f1828c, paper-lns: 2bd2b88a68dd2e02519f87ec06c0cf3f9e341ca2b3b5330d5f972ef9340dfe0c,
      paper: 16a0e1f2b4756cc6a90e2f735c78fc01630b46db09c64c55217127457581b37b, rules-eu: ef5815282c4d282aa221bbb5d3a4b2c6b06aa08ed18a8d180183b48954366e8d,
      rules-plain: 3dd54b59fc1084f0b2e981f8db124d2df10019d32a3d12702caa7557937dd1bd}
    operators:
      opening.root_dive: {weight: 1, rounds: 120, cuts: 10, pace: 0.05}
      destroy.cost_weighted: {weight: 1}
      destroy.linked_shifts: {weight: 1}
      destroy.tour_remover: {weight: 1}
      destroy.uniform: {weight: 1}
      destroy.worst_removal: {weight: 1, greed: 4}
      repair.branch_and_price: {weight: 1, nodes: 1000000, seconds: 300, parallel: false}
      repair.cp_sat: {weight: 1, size: 15, rounds: 15, columns: 1000, work: 0.5}
      repair.dive: {weight: 1, rounds: 4, cuts: 2, pace: 0.1, slack: 0.2}
    keys:
      problem: bus-drivers
      seed: 1
      threads: 2
      stop: {time_limit: 60.0, iterations: null, no_improvement: null, target: null, gap: 0.0}
      size: {start: 45, limit: 100, step: 10, patience: 30, spread: 0.75}
      selection:
        name: segmented
        segment: 15
        reaction: 0.1
        scores: {best: 25.0, better: 15.0, accepted: 5.0, rejected: 0.0}
      acceptance: {name: annealing, worse: 0.002, cooling: budget, rate: 0.8, segment: 15, final: 0.1}
      restart_when_feasible: false
      store: {keep: all, capacity: 200000, reuse: true}
      master: {enabled: true, every: 10, cores: 4, region: 25, columns: 900, nodes: 50, seconds: null}
      proof: {share: 0.5, rows: 4000, cuts: true, branch_on_count: true, candidates: 8, heuristic: dive, pool: 100000,
        mip: 400}
      rules:
        max_span: 840
        max_driving: 540
        max_block_driving: 240
        driving_break: 30
        driving_break_in_two: 20
        driving_break_in_three: 15
        max_work: 600
        min_paid: 390
        min_split: 180
        min_rest: 15
        main_rest: 30
        rest_needed_from: 360
        first_rest_by: 360
        long_work: 540
        long_work_rest: 45
        unpaid_margin: 120
        centred_margin: 180
        max_unpaid: 60
        max_unpaid_centred: 90
        max_shifts: null
        costs: {paid_minute: 2.0, span_minute: 1.0, ride_minute: 1.0, tour_change: 30.0, split: 180.0, change: 0.0}
    examples: {town: d19743d1e024, village: 66ce30019c1a}
    generated: adc66d53bff6
  coach-drivers:
    presets: {default: 156b35b6b5c9c5a168cdf7f9502ddfcddb521471cf5d4d618873c3d1adcf169e, exact: 986410d21fcdc953648462a5258e161bda70f353c59e282260e0184e8d011c0b,
      paper: 6431d1092e7ee6a43a799d469c22c23a27b624d78d6a473980fe5be78d623757}
    operators:
      opening.bound_improvement: {weight: 1, share: 0.15, model_size: 20000}
      opening.local_search: {weight: 1, keep: 0.01, least: 10, greed: 5}
      opening.root_dive: {weight: 1, rounds: 20, share: 0.15}
      destroy.driver_removal: {weight: 1}
      destroy.hub_hours_removal: {weight: 1}
      destroy.line_removal: {weight: 1}
      destroy.part_removal: {weight: 1}
      repair.cp_sat: {weight: 1, drivers: 4, work: 0.3}
      repair.dive: {weight: 1, rounds: 6, pace: 0.25, steps: 2, blur: 30}
      repair.mip_and_search: {weight: 1, cold: 0.5, search: 0.1, keep: 0.01, least: 10, greed: 5, model_size: 20000}
    keys:
      problem: coach-drivers
      seed: 1
      threads: 2
      stop: {time_limit: 60.0, iterations: null, no_improvement: null, target: null, gap: 0.0}
      size: {start: 24, limit: 36, step: 4, patience: 100, spread: 0.7}
      selection:
        name: segmented
        segment: 15
        reaction: 0.1
        scores: {best: 25.0, better: 15.0, accepted: 5.0, rejected: 0.0}
      acceptance: {name: hill_climbing}
      restart_when_feasible: false
      store: {keep: all, capacity: 50000, reuse: true}
      master: {enabled: true, every: 5, region: 80}
      proof: {share: 0.7, drivers: 20}
      second: {objective: null, share: 0.25}
      rules: {exchanges: stations, max_block_steering: 270, max_steering: 540, max_work: 780, min_break: 45, breaks: unbroken,
        first_part: 15, second_part: 30, window: 10, step: 10, max_detour: 10, lines_alone: false}
    examples: {intercity: 7f746652a863}
    generated: 7bea4b9f17d7
  dial-a-ride:
    presets: {default: 8979eb6a8f3c5e1201d1d1de06f4f45798405f142beff6817fa016d964611757, exact-3-index-cuts: 7addd79d863a7a5a55700a772d55b527b709d6a5c04012b9b24a58e9f0118a24,
      exact-4-index-cuts: 57bc78a75bd98428d54ec097cbc7f5c8a07ba7f7ba4d9e28d13dcfbc664b616a, exact: e64612e8d4759290bfc6e5a11c826f51d695d36dae6ada9dcae8a0aa456808ce,
      paper: bd4f93a94ae46872ca8702ee4aca099c941139d382c846558bf8776d010a67c0}
    operators:
      opening.by_regret: {weight: 1, routes: 2}
      opening.by_user: {weight: 1}
      opening.short_walk: {weight: 1, effort: 3, share: 0.2}
      destroy.cluster_removal: {weight: 1, published: false}
      destroy.random_removal: {weight: 1, published: false}
      destroy.related_removal: {weight: 1, published: false, greed: 6}
      destroy.worst_removal: {weight: 1, published: false, noise: 0.3}
      repair.greedy: {weight: 1, noise: 0.3}
      repair.model: {weight: 1, indices: 4, cuts: false, variables: 400000, work: 60}
      repair.regret:
        weight: 1
        routes: [2, 3, 4, null]
        noise: 0.3
      repair.walk: {weight: 1, moves: 1000, hot: 0.25, cold: 0.087, cycle: 2, strings: 5, length: 3, users: 0.7,
        blink: 0.02, crossing: 0.65, exchanges: 0.6, gleaning: 0.2, part: 4}
    keys:
      problem: dial-a-ride
      seed: 1
      threads: 2
      stop: {time_limit: 60.0, iterations: null, no_improvement: null, target: null, gap: 0.0}
      size: {start: 10, limit: 10, step: 1, patience: 50, spread: 0.8}
      selection: {name: static}
      acceptance: {name: always_accept}
      restart_when_feasible: false
      master: {enabled: true, every: 50, share: 0.9, columns: 500, nodes: 30, capacity: 200000}
      penalties: {enabled: false, insertion: 1000.0, factor: 2.0, look_ahead: true}
      rules: {max_drivers_per_user: null, depots: given, speed: null, detour: null}
    examples: {week: 282f6e6f0655}
    generated: 57170bedf189
  staff-cars:
    presets: {default: a29b26573c22a10b13d7b6a31138cb81d05ce1342606a945c2f4d236d9f49c3b, exact: ad137bf187e77de63decadb2d7cab12f5bface38900fd2032ef607f4b7c5c95c,
      mip: 79ca672f13452c20b84896b332aef2dfcbc923801e1b5cde44f86d2b48b2d6f1, paper: 252492b668c4b533c88bcc19d4e0cc16ea82bdb9a3877b36e0c0cb9b90ef71e9}
    operators:
      opening.greedy: {weight: 1}
      opening.root_dive: {weight: 1, rounds: 30, pace: 0.08}
      destroy.car_hours_removal: {weight: 1}
      destroy.car_match_removal: {weight: 1, share: null}
      destroy.linked_removal: {weight: 1}
      destroy.random_removal: {weight: 1, share: null}
      destroy.reduced_cost_removal: {weight: 1, greed: 4}
      destroy.worst_removal: {weight: 1, share: null, greed: 4}
      repair.core: {weight: 1, size: 15, rounds: 4, duties: 300, nodes: 20}
      repair.dive: {weight: 1, rounds: 4, pace: 0.1, slack: 0.3}
      repair.paper_model: {weight: 1}
      repair.uncovered_trips: {weight: 1, duties: 6000, seconds: null, matches: false}
      repair.unmatched_travels: {weight: 1, duties: 6000, seconds: null, matches: false}
    keys:
      problem: staff-cars
      seed: 1
      threads: 2
      stop: {time_limit: 60.0, iterations: null, no_improvement: null, target: null, gap: 0.0}
      size: {start: 30, limit: 60, step: 10, patience: 50, spread: 0.75}
      selection:
        name: segmented
        segment: 15
        reaction: 0.1
        scores: {best: 25.0, better: 15.0, accepted: 5.0, rejected: 0.0}
      acceptance: {name: annealing, worse: 0.003, cooling: budget, rate: 0.8, segment: 15, final: 0.1}
      restart_when_feasible: false
      duties: {listed: 100000, sampled: 500000}
      store: {keep: all, capacity: 200000, reuse: true}
      master: {enabled: true, every: 10, region: 40, columns: 400, nodes: 30, elite: 0.5}
      proof: {share: 0.3}
      fault_price: 2.0
      rules: {cars: null, seats: null, car_step: 5, max_spread: 600, max_work: 540, max_block_driving: 240, min_break: 30,
        max_break: 90, max_unpaid: 45, max_wait: 25, bus_change: 2, sign_on: 10, sign_off: 5, min_paid: 240}
    examples: {country: c6fe7a77d229, duty-list: '995043463732'}
    generated: dbbe4b11b521
  set-partitioning:
    presets: {default: f6ffc10549f85d8360bedf0a7cb0591a653c084df42128c220f8d7e40928ada4}
    operators:
      opening.root_dive: {weight: 1, rounds: 120, cuts: 10, pace: 0.05}
      destroy.cost_weighted: {weight: 1}
      destroy.linked_removal: {weight: 1}
      destroy.uniform: {weight: 1}
      destroy.worst_removal: {weight: 1, greed: 4}
      repair.branch_and_price: {weight: 1, nodes: 1000000, seconds: 300, parallel: false}
      repair.cp_sat: {weight: 1, size: 15, rounds: 15, columns: 1000, work: 0.5}
      repair.dive: {weight: 1, rounds: 4, cuts: 2, pace: 0.1, slack: 0.2}
      repair.highs: {weight: 1, columns: 800, nodes: 20}
    keys:
      problem: set-partitioning
      seed: 1
      threads: 2
      stop: {time_limit: 60.0, iterations: null, no_improvement: null, target: null, gap: 0.0}
      size: {start: 20, limit: 100, step: 10, patience: 10, spread: 0.5}
      selection:
        name: segmented
        segment: 15
        reaction: 0.1
        scores: {best: 25.0, better: 15.0, accepted: 5.0, rejected: 0.0}
      acceptance: {name: annealing, worse: 0.002, cooling: budget, rate: 0.8, segment: 15, final: 0.1}
      restart_when_feasible: false
      store: {keep: all, capacity: 200000, reuse: true}
      master: {enabled: true, every: 10, cores: 4, region: 25, columns: 900, nodes: 50, seconds: null}
      proof: {share: 0.5, rows: 30000, cuts: true, branch_on_count: true, candidates: 8, heuristic: dive, pool: 100000,
        mip: 5000}
tutorial_folders:
  operator.yaml:
  - runs/village/default/seed-1-1e2daaf578f9
  - runs/village/with-around/seed-1-c0eb8331e5c7
  - runs/village/only-around/seed-1-9f32269ebe16
  - runs/town/default/seed-1-a26c38c9f5d9
  - runs/town/with-around/seed-1-4d154682408a
  - runs/town/only-around/seed-1-04f303dfee84
  problem.yaml:
  - runs/tiny/default/seed-1-416ef35a94f9
  - runs/tiny/no-background/seed-1-af7d95ef5a79
