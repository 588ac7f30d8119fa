# A rule set of spread, work and one meal break. Add it to any preset with a further --config.
rules:
  max_span: 570  # the spread
  max_work: 540
  min_paid: 360

  # From 5 h of work there is a meal break of 30 min, which begins within 5 h and is not paid.
  rest_needed_from: 300
  first_rest_by: 300
  min_rest: 30
  main_rest: 30
  max_unpaid: 30
  max_unpaid_centred: 30
  unpaid_margin: 0
  centred_margin: 0

  # These never apply: no limits on driving, no second break, and no split shifts.
  max_driving: 1440
  max_block_driving: 1440
  long_work: 1440
  min_split: 1440

  costs: {paid_minute: 1, span_minute: 0, ride_minute: 0, tour_change: 5, split: 0}
