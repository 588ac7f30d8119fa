# The model of Perumal et al., section 3, in HiGHS. An iteration ends at each better plan that HiGHS finds.
extends: null
stop: {time_limit: 600, no_improvement: 1}

destroy: [random_removal]
repair: [paper_model]
acceptance: hill_climbing

master: {enabled: false}
