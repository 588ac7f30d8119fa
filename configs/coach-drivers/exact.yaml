# Branch-and-price has the background to itself, at any size. The search of `default` supplies it with plans.
stop: {time_limit: 600}
master: {enabled: false}
proof: {drivers: 100000}
