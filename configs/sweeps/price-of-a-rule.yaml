# What a shorter limit on the spread costs. Put your own timetable and contract in place of these.
instances:
  - {generate: bus-drivers, sizes: [20]}
configs: [depot-eu]
set: {contract.depots: "0"}  # the depot of a generated town
grid: {contract.limits.spread.max: ["9:00", "10:00", "11:00", "13:00"]}
time_limit: 30
