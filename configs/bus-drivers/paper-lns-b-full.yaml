# lns+b(f) of Kletzander et al., Table 3: a background master over all columns.
extends: paper
store: {reuse: false}
