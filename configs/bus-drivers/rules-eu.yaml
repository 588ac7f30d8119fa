# The daily limits of Regulation (EC) 561/2006 on driving, with a break of 30 min from 6 h of work and of
# 45 min above 9 h. Add it to any preset with a further --config.
rules:
  max_span: 780  # leaves 11 h of daily rest
  max_driving: 540
  max_block_driving: 270

  # The regulation also allows 15 min and then 30. Two breaks of 30 are the nearest that is always legal.
  driving_break: 45
  driving_break_in_two: 30
  driving_break_in_three: 30

  max_work: 600
  unpaid_margin: 0
  centred_margin: 0
  max_unpaid: 45
  max_unpaid_centred: 45
