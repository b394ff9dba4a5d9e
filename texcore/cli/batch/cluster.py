"""Sharing a batch's jobs among the workers of a Dask cluster."""

import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from texcore._core.errors import TexcoreError
from texcore.cli.batch.plans import Run
from texcore.cli.watchdog import Answer, run_command, stop_commands

if TYPE_CHECKING:
    from distributed import Client

MAX_WORKERS = 256
PATIENCE = 10  # seconds, for a scheduler to answer
LOOPBACK = "127.0.0.1:0"


def spread(
    runs: Sequence[Run], folder: Path, scheduler: str | None, workers: int | None
) -> Iterator[tuple[Run, Answer]]:
    """Each job with its answer, as they end. Dask gives those of a lost worker to another."""
    if not runs:
        return
    from dask.system import CPU_COUNT
    from distributed import as_completed

    with ExitStack() as stack:
        if scheduler:
            client, threads = stack.enter_context(_remote(scheduler)), None
        else:
            workers = min(workers or max(CPU_COUNT // 2, 1), len(runs))
            client, threads = _local(workers, stack), max(CPU_COUNT // workers, 1)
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
            except Exception as error:  # whatever befell the worker
                answer = Answer(error=f"The cluster could not run it: {error!r}")
            yield waiting.pop(future), answer


def _remote(address: str) -> "Client":
    from distributed import Client

    try:
        client = Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise TexcoreError(f"No Dask scheduler answers at {address}: {error}.") from error
    if not client.nthreads():
        print("The scheduler has no worker yet. Waiting for one.", file=sys.stderr)
    return client


def _local(workers: int, stack: ExitStack) -> "Client":
    """Its workers are threads, since each job is a process of its own."""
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
