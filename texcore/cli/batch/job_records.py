"""Which jobs of a batch are finished: a small file for each, in a hidden folder beside it."""

import json
from collections.abc import Sequence
from pathlib import Path

from texcore._core.arrays import digest
from texcore._storage import documents
from texcore._storage.atomic import commit_staged
from texcore.cli.batch.plans import BatchJob


class JobRecords:
    """A job is finished while its command and inputs are as they were, and its files exist.

    Its files may have changed: a result that somebody has touched up is not made again.
    """

    def __init__(self, jobs: Path) -> None:
        self.folder = jobs.absolute().parent
        self._home = self.folder / f".{jobs.name}.done"

    def is_finished(self, run: BatchJob) -> bool:
        try:
            kept = json.loads(self._locate(run).read_bytes())
            return kept["state"] == self._digest_state(run, kept["inputs"], kept["files"]) and all(
                (self.folder / name).is_file() for name in kept["files"]
            )
        except (OSError, ValueError, KeyError, TypeError):
            return False

    def mark_finished(self, run: BatchJob, files: Sequence[str], inputs: Sequence[str]) -> None:
        if files:
            kept = {
                "state": self._digest_state(run, inputs, files),
                "inputs": inputs,
                "files": files,
            }
            documents.write_text(json.dumps(kept), self._locate(run))
            commit_staged()

    def forget(self, run: BatchJob) -> None:
        if self._locate(run).is_file():
            self._locate(run).unlink()

    def _locate(self, run: BatchJob) -> Path:
        """Name a record by its output, so that a job with other options replaces the earlier."""
        return self._home / f"{digest(ascii(run.out or run.words))}.json"

    def _digest_state(self, run: BatchJob, inputs: Sequence[str], files: Sequence[str]) -> str:
        """Digest the command and its inputs.

        A map that is added to an input's folder counts too.
        """
        read = {self.folder / name for name in inputs}
        for folder in filter(Path.is_dir, (self.folder / name for name in run.inputs)):
            read |= {file for file in folder.iterdir() if not file.name.startswith(".")}
        read -= {self.folder / name for name in files}
        stamps = [(f.name, f.stat().st_size, f.stat().st_mtime_ns) for f in read if f.is_file()]
        return digest(ascii((run.words, sorted(stamps))))
