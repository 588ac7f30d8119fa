instances: [instances/*.json, tables/*/day.csv]
configs: [default]
iterations: 1
threads: 1
