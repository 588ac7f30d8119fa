extends: default
stop: {iterations: 2}
threads: 1
rules: {max_span: 780, costs: {split: 240}}
