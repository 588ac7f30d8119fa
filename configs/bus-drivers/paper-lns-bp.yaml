# lns of Kletzander et al., repairing by branch and price (5.2).
extends: paper-lns
repair:
  branch_and_price: {nodes: 1000000}
