# Go on until branch and price proves the optimum, which it can for some dozens of duties.
stop: {time_limit: 600, gap: 0, no_improvement: null}
proof: {rows: 3000}
