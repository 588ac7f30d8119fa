# lns of Kletzander et al., Table 3: no reuse of columns and no background master.
extends: paper
store: {reuse: false}
master: {enabled: false}
