# lns+r(f) of Kletzander et al., Table 3: repairs reuse all columns.
extends: paper
master: {enabled: false}
