# Branch and price has the background to itself. The search of `default` supplies it with solutions.
stop: {time_limit: 600}
master: {enabled: false}
proof: {rows: 30000}
