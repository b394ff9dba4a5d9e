"""Progress on standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from texcore._core.progress import ProgressCallback

_shown: list[ProgressCallback] = []


@contextmanager
def show_progress(prints_stages: bool = True) -> Iterator[ProgressCallback]:
    """Show a bar on a terminal, and elsewhere a line for each stage. Nested blocks share it."""
    if _shown:
        yield _shown[0]
        return
    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description:<24}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Starting", total=1)

        def report(fraction: float, stage: str) -> None:
            if prints_stages and bar.disable and stage != bar.tasks[0].description:
                print(f"{fraction:4.0%} {stage}", file=sys.stderr)
            bar.update(task, completed=fraction, description=stage)

        _shown.append(report)
        try:
            yield report
        finally:
            _shown.clear()
