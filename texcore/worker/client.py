"""The lasting process that computes, as Blender sees it."""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from texcore._core.errors import TexcoreError
from texcore._core.processes import BLAS_TIMEOUT
from texcore._core.progress import COMPILING
from texcore.worker.mailbox import Mailbox
from texcore.worker.messages import Call, Failure

PACKAGES = ("texcore", "numba", "llvmlite", "scipy", "numpy")
INHERITED = ("PYTHONDONTWRITEBYTECODE", "PYTHONPYCACHEPREFIX")


class Worker:
    """Answers one call at a time. It starts at the first call, and again after it has died.

    `find_cache` gives the folder for its compiled kernels, or None to leave that to Numba.
    """

    def __init__(self, find_cache: Callable[[], str | None] = lambda: None) -> None:
        self.process: Any = None  # a `Popen` from the first call until `stop`
        self._find_cache = find_cache
        self.fraction, self.stage = 0.0, ""
        self.has_compiled = False  # until somebody resets it
        self._number, self._unread = 0, ""

    def send(self, call: Call) -> None:
        if self.process is None or self.process.poll() is not None:
            self.stop()
            self._start()
        self._number += 1
        self._mailbox.put(f"{self._number}.call", call)
        self._notify()

    def has_answered(self) -> bool:
        """Whether `answer` would return at once. This also reads the progress."""
        self._unread += self._progress.read()
        *lines, self._unread = self._unread.split("\n")
        for number, fraction, stage in (line.split(" ", 2) for line in lines):
            if int(number) == self._number:
                self.fraction, self.stage = float(fraction), stage
                self.has_compiled |= stage == COMPILING
        return self._mailbox.has(f"{self._number}.reply") or self.process.poll() is not None

    def read_answer(self) -> Any:
        self.fraction, self.stage = 0.0, ""
        if not self._mailbox.has(f"{self._number}.reply"):
            raise TexcoreError(self._explain_exit())
        reply = self._mailbox.take(f"{self._number}.reply")
        if isinstance(reply, Failure):
            raise TexcoreError(reply.message)
        return reply

    def abandon(self) -> None:
        """Give up the running call, which the worker does as soon as it gets a later number."""
        if self.process is not None:
            (self._mailbox.folder / f"{self._number}.reply").unlink(missing_ok=True)
            self._number, self.fraction, self.stage = self._number + 1, 0.0, ""
            self._notify()

    def stop(self) -> None:
        if self.process is None:
            return
        self.process.kill()
        self.process.wait()
        with contextlib.suppress(OSError):
            self.process.stdin.close()
        self._progress.close()
        self._log.close()
        shutil.rmtree(self._mailbox.folder, ignore_errors=True)
        self.process = None

    def _start(self) -> None:
        try:
            self._mailbox = Mailbox(Path(tempfile.mkdtemp(prefix="texcore-")))
            self._mailbox.progress.touch()
            # Apart from the folder, which Windows could not delete with an open file in it.
            self._log = tempfile.TemporaryFile()  # noqa: SIM115
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-s", "-m", "texcore.worker", self._mailbox.folder],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=self._log,
                stderr=self._log,
                env=_make_environment(self._find_cache()),
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise TexcoreError(f"Texcore cannot start its worker process: {error}.") from error
        self._progress, self._unread = self._mailbox.progress.open(encoding="utf-8"), ""

    def _notify(self) -> None:
        with contextlib.suppress(OSError):  # a dead worker is noticed by `has_answered`
            self.process.stdin.write(b"%d\n" % self._number)

    def _explain_exit(self) -> str:
        self._log.seek(0)
        code, said = self.process.returncode, self._log.read().decode("utf-8", "replace")
        last = said.strip().splitlines()[-1:]
        self.stop()
        cause = f": {last[0]}" if last and code > 0 else ", perhaps for want of memory"
        return f"Texcore's worker stopped with code {code}{cause}. Try again, and it will restart."


def _make_environment(cache: str | None) -> dict[str, str]:
    """Make the worker import the very packages that Blender would.

    Blender ignores Python's variables, so other programs' stray ones must not reach the worker.
    """
    specs = (find_spec(name) for name in PACKAGES)
    folders = dict.fromkeys(
        str(Path(spec.origin).parents[1]) for spec in specs if spec and spec.origin
    )
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("PYTHON") or name in INHERITED
    }
    environment |= {"PYTHONPATH": os.pathsep.join(folders), "PYTHONIOENCODING": "utf-8"}
    if os.environ.get("PYTHONHOME") == sys.base_prefix:  # this Python was started with it
        environment["PYTHONHOME"] = sys.base_prefix
    environment.setdefault(*BLAS_TIMEOUT)
    if cache:
        environment.setdefault("NUMBA_CACHE_DIR", cache)
    return environment
