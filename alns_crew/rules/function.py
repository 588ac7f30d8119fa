"""The planner's own function, which may forbid a duty or add to its cost."""

import traceback
from numbers import Real

import numpy as np

from alns_crew.engine.user_code import file_of, member
from alns_crew.files.clock import clock
from alns_crew.files.errors import InputError, bad_input, shown
from alns_crew.rules.checker import Function
from alns_crew.rules.contract import MOST_SURCHARGE, Contract
from alns_crew.rules.duty import Duty


def function_of(contract: Contract) -> Function | None:
    """Load `contract.function`. A wrong answer or an exception in it is raised as an `InputError`."""
    if (given := contract.function) is None:
        return None
    if (file := file_of(given)) is None:
        mend = "Name a Python file and a function in it, as in my_rules.py:no_late_splits."
        raise bad_input("config", "contract.function", f"{shown(given)} will not do. {mend}")
    function, name = member(given, "function"), given.rpartition(":")[2]

    def failure(duty: Duty, did: str, mend: str) -> InputError:
        hours = f"from {clock(duty.start)} to {clock(duty.end)}"
        return bad_input(file, name, f"for the duty {hours} it {did}. {mend}")

    def asked(duty: Duty) -> float | str:
        try:
            answer = function(duty)
        except (Exception, SystemExit) as error:
            lines = [one.lineno for one in traceback.extract_tb(error.__traceback__)[1:2]]
            reason = str(error.args[0] if isinstance(error, KeyError) and error.args else error).rstrip(".")
            did = f"raised {type(error).__name__}{''.join(f' in line {line}' for line in lines)}: {reason}"
            raise failure(duty, did, "Mend the function, which is called with one Duty.") from error
        if answer is None or isinstance(answer, bool | np.bool_ | str):
            is_allowed = answer is None or (not isinstance(answer, str) and answer)
            return 0 if is_allowed else str(answer or f"{name} forbids it")
        if not isinstance(answer, Real) or not 0 <= float(answer) <= MOST_SURCHARGE:
            mend = (
                f"Return None to allow a duty, a number from 0 to {MOST_SURCHARGE:,} to add to its cost, "
                "or False or a reason in words to forbid it."
            )
            raise failure(duty, f"returned {shown(answer)}", mend)
        return float(answer)

    return asked
