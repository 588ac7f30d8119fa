# The proof has the background to itself. The search of `default` supplies it with plans.
stop: {time_limit: 600}
master: {enabled: false}
