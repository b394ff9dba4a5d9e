"""Sharing a batch's jobs among the workers of a Dask cluster."""

import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from texcore._core.errors import TexcoreError
from texcore.cli.batch.plans import BatchJob
from texcore.cli.watchdog import CommandResult, run_command, stop_commands

if TYPE_CHECKING:
    from distributed import Client

MAX_WORKERS = 256
CONNECT_TIMEOUT = 10  # seconds, for a scheduler to answer
LOOPBACK = "127.0.0.1:0"


def run_jobs(
    runs: Sequence[BatchJob], folder: Path, scheduler: str | None, workers: int | None
) -> Iterator[tuple[BatchJob, CommandResult]]:
    """Yield each job with its result, as they end. Dask gives a lost worker's jobs to another."""
    if not runs:
        return
    from dask.system import CPU_COUNT
    from distributed import as_completed

    with ExitStack() as stack:
        if scheduler:
            client, threads = stack.enter_context(_connect(scheduler)), None
        else:
            workers = min(workers or max(CPU_COUNT // 2, 1), len(runs))
            client, threads = _start_local_cluster(workers, stack), max(CPU_COUNT // workers, 1)
        words = [run.words for run in runs]
        futures = client.map(run_command, words, folder=str(folder), threads=threads, pure=False)
        waiting, ended = (
            dict(zip(futures, runs, strict=True)),
            as_completed(futures, loop=client.loop),
        )
        del futures  # Dask would run a job again that we still hold, were its worker lost
        for future in ended:
            try:
                answer = future.result()
            except Exception as error:  # whatever went wrong on the worker
                answer = CommandResult(error=f"The cluster could not run it: {error!r}")
            yield waiting.pop(future), answer


def _connect(address: str) -> "Client":
    from distributed import Client

    try:
        client = Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise TexcoreError(f"No Dask scheduler answers at {address}: {error}.") from error
    if not client.nthreads():
        print("The scheduler has no worker yet. Waiting for one.", file=sys.stderr)
    return client


def _start_local_cluster(workers: int, stack: ExitStack) -> "Client":
    """Start a cluster whose workers are threads, since each job is a process of its own."""
    from distributed import Client, LocalCluster

    cluster = LocalCluster(
        n_workers=1,
        threads_per_worker=workers,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=LOOPBACK,
        worker_dashboard_address=LOOPBACK,
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.CRITICAL,
    )
    stack.enter_context(cluster)
    stack.callback(stop_commands)  # or an interrupted batch would wait for them
    return stack.enter_context(Client(cluster, set_as_default=False))
