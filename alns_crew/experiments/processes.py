"""Worker processes, as seen from a thread that has a job for one.

A worker stays for the next job, so imports and kernels are loaded once, and a crash takes only one run with
it. Local threads and Dask's call the same function.
"""

import pickle
import select
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from tempfile import TemporaryDirectory
from threading import Lock, Timer

from alns_crew.experiments.jobs import Done, Job, failed

POLL_SECONDS = 0.1
IDLE_SECONDS = 30  # after which a worker ends, as nobody tells a cluster that its client was killed

_lock = Lock()
_idle: "dict[_Worker, Timer]" = {}


class _Worker:
    def __init__(self, sweep: str) -> None:
        self.sweep = sweep  # A later sweep must not meet this one's versions of a user's modules.
        self._scratch = TemporaryDirectory(prefix="alns-crew-")
        command = sys.executable, "-P", "-m", "alns_crew.experiments.worker", self._scratch.name
        # In a process group of its own, it gets no Ctrl-C. It ends when its input does.
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, process_group=0
        )

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def answer(self, job: Job, is_abandoned: Callable[[], bool]) -> Done:
        process = self._process
        assert process.stdin
        assert process.stdout
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            pickle.dump(job, process.stdin)
            process.stdin.flush()
            while not is_abandoned():
                if select.select([process.stdout], [], [], POLL_SECONDS)[0]:
                    done: Done = pickle.load(process.stdout)
                    return done
        self.close()
        if (status := process.returncode) >= 0:
            return failed(f"Its process ended with status {status}.")
        hint = " It may have run out of memory." * (status == -signal.SIGKILL)
        return failed(f"Its process was ended by signal {-status} ({signal.strsignal(-status)}).{hint}")

    def close(self) -> None:
        with suppress(OSError), self._process:
            self._process.kill()
        self._process.wait()
        self._scratch.cleanup()


def run_job(job: Job, is_abandoned: Callable[[], bool]) -> Done:
    with _lock:
        worker = next((one for one in _idle if one.sweep == job.sweep and one.is_alive), None)
        if worker:
            _idle.pop(worker).cancel()
    worker = worker or _Worker(job.sweep)
    done = worker.answer(job, is_abandoned)
    if worker.is_alive:
        with _lock:
            timer = _idle[worker] = Timer(IDLE_SECONDS, _dismiss, [worker])
            timer.daemon = True
            timer.start()
    return done


def dismiss_workers(sweep: str) -> None:
    for worker in list(_idle):
        if worker.sweep == sweep:
            _dismiss(worker)


def _dismiss(worker: _Worker) -> None:
    with _lock:
        timer = _idle.pop(worker, None)
    if timer:
        timer.cancel()
        worker.close()
