# The search under a contract. The four depot presets extend it.
extends: default
proof: {rows: 30000}
