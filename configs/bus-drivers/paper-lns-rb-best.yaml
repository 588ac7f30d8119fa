# lns+rb(b) of Kletzander et al., Table 3: reuse and a background master, with the best columns.
extends: paper
store: {keep: best}
