"""The program of a worker process: it answers each `Job` on its input with a `Done` on its output."""

import ctypes
import os
import pickle
import signal
import sys
import traceback
from pathlib import Path
from queue import SimpleQueue
from threading import Thread
from typing import BinaryIO

from alns_crew.experiments.jobs import Done, Job, failed
from alns_crew.files.errors import InputError

PR_SET_PDEATHSIG = 1


def main(scratch: Path) -> None:
    if sys.platform == "linux":  # The end of the input would go unseen during a call that holds the GIL.
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # What an operator prints must not get among the answers.
    jobs: SimpleQueue[Job] = SimpleQueue()
    Thread(target=_listen, args=(requests, jobs), daemon=True).start()

    from alns_crew.experiments.solving import files_of  # It takes seconds, in which the sweep may be killed.

    while True:
        job = jobs.get()
        try:
            done = Done(files_of(job, scratch))
        except InputError as error:
            done = failed(str(error))
        except (Exception, SystemExit) as error:
            done = failed(f"{type(error).__name__}: {error}", traceback.format_exc())
        sys.stdout.flush()
        pickle.dump(done, answers)
        answers.flush()


def _listen(requests: BinaryIO, jobs: "SimpleQueue[Job]") -> None:
    try:
        while True:
            jobs.put(pickle.load(requests))
    finally:
        os._exit(0)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
