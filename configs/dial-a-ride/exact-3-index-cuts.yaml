# The 3-index model, with the cuts of section 4.4 added as they are violated.
extends: exact
repair:
  model: {indices: 3, cuts: true}
