"""The parameters that Perumal et al. set by the size of an instance (5.2)."""

import math
from typing import NamedTuple

from alns_crew.problems.staff_cars.state import Plan


class Category(NamedTuple):
    duties: float  # the most duties in the category; the limits lie in the gaps of their Table 2
    share: float  # the degree of destruction
    seconds: float  # for a repair


_CATEGORIES = (Category(30_000, 0.2, 0.5), Category(350_000, 0.1, 2), Category(math.inf, 0.025, 3))


def category_of(plan: Plan) -> Category:
    return next(category for category in _CATEGORIES if len(plan.listed) <= category.duties)
