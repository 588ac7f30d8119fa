# bp_m of Kletzander et al.: branch and price on several threads.
extends: paper-bp
threads: 8
repair:
  branch_and_price: {parallel: true}
