stop: {iterations: 2}
threads: 1
selection: static
rules: {exchanges: stops, max_work: 800}
