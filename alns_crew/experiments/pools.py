"""Where jobs run: on this machine, or on a Dask cluster."""

import asyncio
import logging
import os
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from importlib import import_module
from threading import Event
from types import ModuleType
from typing import Any, Protocol
from uuid import uuid4

from alns_crew.experiments.jobs import Done, Job
from alns_crew.experiments.processes import dismiss_workers, run_job
from alns_crew.files.errors import InputError, bad_input

CONNECT_SECONDS = 5


class Pool(Protocol):
    token: str  # for `Job.sweep`

    def slots(self) -> int:
        """How many jobs can run at once at present."""

    def submit(self, job: Job) -> Future[Done]: ...

    def close(self) -> None:
        """End the jobs that are still running, and the workers."""


def fitting_jobs(threads: int) -> int:
    """How many runs of so many threads fit the cores that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(cores // threads, 1)


def extra(module: str, name: str, user: str) -> ModuleType:
    """A library that only the extra `name` installs."""
    try:
        return import_module(module)
    except ImportError:
        mend = f"Install it with: pip install 'alns-crew[{name}]', or in a clone pip install '.[{name}]'."
        raise InputError(f"{user} needs the extra '{name}', as {module} cannot be imported. {mend}") from None


@contextmanager
def opened(jobs: int, address: str | None) -> Iterator[Pool]:
    pool = _Local(jobs) if address is None else _Cluster(address)
    try:
        yield pool
    finally:
        pool.close()


class _Local:
    def __init__(self, jobs: int) -> None:
        self.token, self._jobs = uuid4().hex, jobs
        self._threads, self._closed = ThreadPoolExecutor(jobs), Event()

    def slots(self) -> int:
        return self._jobs

    def submit(self, job: Job) -> Future[Done]:
        return self._threads.submit(run_job, job, self._closed.is_set)

    def close(self) -> None:
        self._closed.set()
        self._threads.shutdown(cancel_futures=True)
        dismiss_workers(self.token)


class _Cluster:
    """Dask gives the job of a worker that is lost to another."""

    def __init__(self, address: str) -> None:
        self.token, self._source = uuid4().hex, f"--cluster {address}"
        distributed = extra("distributed", "cluster", "--cluster")
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # Its tracebacks repeat our errors.
        try:
            asyncio.run(asyncio.wait_for(_greet(distributed, address), CONNECT_SECONDS))
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            cause = str(error) or f"none within {CONNECT_SECONDS} s"
            mend = "Start one with 'dask scheduler', and give the address that it prints."
            raise bad_input(self._source, "", f"no scheduler answers there ({cause}). {mend}") from None
        self._executor = self._client.get_executor(pure=False)

    def slots(self) -> int:
        with self._connected():
            return int(sum(self._client.nthreads().values()))

    def submit(self, job: Job) -> Future[Done]:
        with self._connected():
            future: Future[Done] = self._executor.submit(_on_cluster, _Sealed(job))
            return future

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(Exception):  # Idle workers also end by themselves.
                self._client.run(dismiss_workers, self.token)
        self._client.close()

    @contextmanager
    def _connected(self) -> Iterator[None]:
        lost = bad_input(self._source, "", "the scheduler is gone. Start it again; the sweep then goes on.")
        if self._client.status != "running":
            raise lost
        try:
            yield
        except (OSError, RuntimeError):
            raise lost from None


async def _greet(distributed: ModuleType, address: str) -> None:
    """A client would wait for ever at a port that is open and silent."""
    arguments = distributed.Security().get_connection_args("client")
    async with distributed.rpc(address, connection_args=arguments) as scheduler:
        if (kind := (await scheduler.identity())["type"]) != "Scheduler":
            raise ValueError(f"it is a {kind}")


class _Sealed:
    """Dask would search a tuple's fields for tasks."""

    def __init__(self, job: Job) -> None:
        self.job = job


def _on_cluster(sealed: _Sealed) -> Done:
    """Dask cannot stop a task that has begun, so this one looks whether its client still wants it."""
    worker: Any = import_module("distributed").get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    return run_job(sealed.job, lambda: task is None or task.state == "cancelled")
