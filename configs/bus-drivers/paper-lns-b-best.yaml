# lns+b(b) of Kletzander et al., Table 3: a background master over the best columns.
extends: paper
store: {keep: best, reuse: false}
