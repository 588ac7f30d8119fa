# bp+b of Kletzander et al.: branch and price, with the integer master in the background.
extends: paper-bp
threads: 2
master: {enabled: true}
proof: {heuristic: none}
