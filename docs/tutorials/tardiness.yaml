stop: {iterations: 300}
destroy: [tardiness.py:random_removal]
repair: [tardiness.py:greedy_insertion]
size: {start: 2, limit: 6}
