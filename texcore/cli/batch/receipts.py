"""Which jobs of a batch are finished: a small file for each, in a hidden folder beside it."""

import json
from collections.abc import Sequence
from pathlib import Path

from texcore._core.arrays import digest
from texcore._storage import documents
from texcore._storage.atomic import commit_staged
from texcore.cli.batch.plans import Run


class Receipts:
    """A job is finished while its command and inputs are as they were, and its files exist.

    Its files may have changed: a result that somebody has touched up is not made again.
    """

    def __init__(self, jobs: Path) -> None:
        self.folder = jobs.absolute().parent
        self._home = self.folder / f".{jobs.name}.done"

    def is_finished(self, run: Run) -> bool:
        try:
            kept = json.loads(self._path(run).read_bytes())
            return kept["state"] == self._state(run, kept["inputs"], kept["files"]) and all(
                (self.folder / name).is_file() for name in kept["files"]
            )
        except (OSError, ValueError, KeyError, TypeError):
            return False

    def keep(self, run: Run, files: Sequence[str], inputs: Sequence[str]) -> None:
        if files:
            kept = {"state": self._state(run, inputs, files), "inputs": inputs, "files": files}
            documents.write_text(json.dumps(kept), self._path(run))
            commit_staged()

    def forget(self, run: Run) -> None:
        if self._path(run).is_file():
            self._path(run).unlink()

    def _path(self, run: Run) -> Path:
        """By its output, so that a job with other options takes the place of the earlier one."""
        return self._home / f"{digest(ascii(run.out or run.words))}.json"

    def _state(self, run: Run, inputs: Sequence[str], files: Sequence[str]) -> str:
        """A map that is added to an input's folder counts as a change too."""
        read = {self.folder / name for name in inputs}
        for folder in filter(Path.is_dir, (self.folder / name for name in run.inputs)):
            read |= {file for file in folder.iterdir() if not file.name.startswith(".")}
        read -= {self.folder / name for name in files}
        stamps = [(f.name, f.stat().st_size, f.stat().st_mtime_ns) for f in read if f.is_file()]
        return digest(ascii((run.words, sorted(stamps))))
