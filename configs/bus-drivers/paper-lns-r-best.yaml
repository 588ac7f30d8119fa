# lns+r(b) of Kletzander et al., Table 3: repairs reuse the best columns.
extends: paper
store: {keep: best}
master: {enabled: false}
