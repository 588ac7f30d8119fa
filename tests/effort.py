"""How many random cases a test draws. TEST_EFFORT=10 draws ten times as many."""

import os


def cases(usual):
    return usual * int(os.environ.get("TEST_EFFORT", "1"))
