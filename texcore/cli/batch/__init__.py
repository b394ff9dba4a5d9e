"""The verb that runs many others, on one machine or on a Dask cluster."""

import json as json_text
import sys
import time
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from texcore._core.errors import TexcoreError
from texcore._core.limits import check_number
from texcore.cli import arguments as arg
from texcore.cli.batch.cluster import MAX_WORKERS, run_jobs
from texcore.cli.batch.job_records import JobRecords
from texcore.cli.batch.plans import read_jobs
from texcore.cli.progress_bar import show_progress


def batch(
    jobs: Annotated[Path, Argument(metavar="JOBS.toml", help="The verbs, inputs and seeds.")],
    scheduler: Annotated[
        str | None,
        Option(metavar="ADDRESS", help="A Dask scheduler, whose workers see the same paths."),
    ] = None,
    workers: Annotated[
        int | None,
        Option(help="How many jobs run at once on this machine. By default half its cores."),
    ] = None,
    again: Annotated[bool, Option("--again", help="Also run the finished jobs.")] = False,
    json: arg.Json = False,
) -> None:
    """Run verbs over lists of inputs and seeds. Finished jobs are skipped; exits 1 if any fail."""
    if workers is not None:
        check_number("--workers", workers, 1, MAX_WORKERS)
        if scheduler:
            raise TexcoreError("A scheduler has workers of its own. Drop --workers.")
    runs, records, start = read_jobs(jobs), JobRecords(jobs), time.perf_counter()
    due = [run for run in runs if again or not records.is_finished(run)]
    written: list[str] = []
    failed: list[dict[str, str]] = []
    if skipped := len(runs) - len(due):
        print(f"Skipping {skipped} finished job(s).", file=sys.stderr)
    for run in due:
        records.forget(run)

    with show_progress(prints_stages=False) as report:
        report(0, "Running the jobs")
        for count, (run, result) in enumerate(run_jobs(due, records.folder, scheduler, workers), 1):
            if result.error:
                failed.append({"job": run.label, "error": result.error})
            else:
                records.mark_finished(run, result.files, result.inputs)
                written += [str(jobs.parent / name) for name in result.files]
            outcome = (
                f"FAILED: {result.error}" if result.error else " ".join(["done.", *result.notes])
            )
            print(f"[{count}/{len(due)}] {run.label}: {outcome}", file=sys.stderr)
            report(count / len(due), "Running the jobs")

    done, seconds = len(due) - len(failed), round(time.perf_counter() - start, 3)
    print(f"{done} done, {skipped} skipped, {len(failed)} failed.", file=sys.stderr)
    figures = {"done": done, "skipped": skipped, "failed": failed, "seconds": seconds}
    written.sort()
    print(json_text.dumps({"files": written, **figures}) if json else "\n".join(written))
    if failed:
        raise Exit(1)
