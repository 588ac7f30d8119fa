"""HiGHS in a process of its own, which can be ended: on a huge model it overruns its time limit."""

import math
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from threading import Thread
from typing import Any

import numpy as np

from alns_crew.colgen.mip import Answer, Mip, run_highs
from alns_crew.engine.budget import Budget

POLL_SECONDS = 0.05
LAST_WORD = 1.0  # seconds before the end, at which HiGHS is asked to stop and tell its bound


def answers(mip: Mip, seed: int, budget: Budget) -> Iterator[Answer]:
    """Each better solution that HiGHS finds with its usual settings, and at last what it has proved."""
    command = (sys.executable, "-m", __name__)
    # In a process group of its own, it gets no Ctrl-C. It ends when its input does.
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, process_group=0) as worker:
        assert worker.stdin
        assert worker.stdout
        Thread(target=_end_in_time, args=(worker, budget), daemon=True).start()
        try:
            pickle.dump((mip, seed, time.time() + budget.remaining() - LAST_WORD), worker.stdin)
            worker.stdin.flush()
            while (answer := pickle.load(worker.stdout)) is not None:
                yield answer
        except (EOFError, OSError, pickle.UnpicklingError):
            if not budget.expired():
                raise RuntimeError("HiGHS ended without an answer. It may have run out of memory.") from None
        finally:
            worker.kill()
            with suppress(OSError):
                worker.stdin.close()


def _end_in_time(worker: "subprocess.Popen[bytes]", budget: Budget) -> None:
    while worker.poll() is None and not budget.expired():
        time.sleep(POLL_SECONDS)
    worker.kill()


def _serve() -> None:
    def tell(answer: Answer | None) -> None:
        pickle.dump(answer, sys.stdout.buffer)
        sys.stdout.buffer.flush()

    def tell_solution(event: Any) -> None:
        tell(Answer(np.array(event.data_out.mip_solution[:size]) > 0.5, -math.inf))

    def end_with_input() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(0)

    mip, seed, deadline = pickle.load(sys.stdin.buffer)
    Thread(target=end_with_input, daemon=True).start()
    size, highs = len(mip.entries.ones), mip.loaded(lean=False)
    highs.cbMipImprovingSolution += tell_solution
    budget = Budget(max(deadline - time.time(), LAST_WORD) if math.isfinite(deadline) else None)
    tell(run_highs(highs, size, 2**31 - 1, np.random.default_rng(seed), budget))
    tell(None)


if __name__ == "__main__":
    _serve()
