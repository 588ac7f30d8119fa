# The pattern relaxation gives the bound and the first roster, and local search steadies its starts.
# The bound counts no spread of starts, so a small gap always remains unless branch and price closes it.
stop: {time_limit: 60, gap: 0.003, no_improvement: 500}

opening: [patterns, root_dive, even_out]
destroy: [uniform, similar_starts, wasteful_weeks]

# A dive is slow, and pays only where the number of drivers must change.
repair:
  anneal: {}
  rematch: {}
  dive: {weight: 0.3}

size: {start: 20, limit: 60, step: 10, patience: 30, spread: 0.7}
acceptance: {name: hill_climbing}

master: {enabled: false}
proof: {share: 0.5, rows: 1000}
