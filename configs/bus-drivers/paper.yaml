# lns+rb(f), the best method of Kletzander et al., with their parameters.
stop: {time_limit: 3600}

opening: []
destroy: [tour_remover]
repair:
  dive: {weight: 0}
  branch_and_price: {nodes: 1, seconds: 300}  # column generation at the root, then the integer master

size: {start: 10, limit: 20, step: 1, patience: 50, spread: 0}
selection: static
acceptance: hill_climbing

store: {keep: all, reuse: true}
# One model of the whole store, for a minute.
master: {enabled: true, cores: 1, region: 1000000, columns: 1000000, nodes: 1000000, seconds: 60}
proof: {share: 0, cuts: false, branch_on_count: false, candidates: 1, heuristic: integer_master, pool: 0}
