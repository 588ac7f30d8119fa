# The search under a contract. The four depot presets extend it.
# A round of pricing takes longer here, so the opening has fewer of them.
opening: {root_dive: {rounds: 12, pace: 0.12}}
