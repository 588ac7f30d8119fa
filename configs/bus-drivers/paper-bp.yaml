# bp of Kletzander et al.: branch and price alone. An iteration is a node, or 10 s of one.
extends: paper-lns
threads: 1
destroy: [uniform]
size: {start: 1000000, limit: 1000000}
repair:
  branch_and_price: {seconds: 10}
