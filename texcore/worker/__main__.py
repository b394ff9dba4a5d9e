"""`python -m texcore.worker FOLDER` answers the calls in a mailbox until its input closes."""

import os
import queue
import shutil
import sys
import threading
import traceback
from contextlib import nullcontext, suppress
from operator import attrgetter
from pathlib import Path

from numba.core import event

from texcore._core.errors import Cancelled, TexcoreError
from texcore._core.processes import detach_input, redirect_to_null
from texcore._core.progress import COMPILING
from texcore._jit.ahead import compile_at_first_miss
from texcore.worker.mailbox import Mailbox
from texcore.worker.messages import Failure
from texcore.worker.service import Service


class _Reporter(event.Listener):
    """Writes progress lines, and says when Numba has found no cached kernel."""

    def __init__(self, mailbox: Mailbox) -> None:
        self.number, self.latest = 0, 0
        self.file = mailbox.progress.open("a", buffering=1, encoding="utf-8")
        self._fraction = 0.0

    def __call__(self, fraction: float, stage: str) -> bool:
        """Write a line of progress. Return False, which cancels, once a later call has arrived."""
        self._fraction = fraction
        print(self.number, f"{fraction:.3f}", stage, file=self.file)
        return self.number == self.latest

    def on_start(self, _: event.Event) -> None:
        self(self._fraction, COMPILING)

    def on_end(self, _: event.Event) -> None:
        """The next stage's report replaces the notice."""


def _listen(
    source: int, mailbox: Mailbox, reporter: _Reporter, numbers: queue.SimpleQueue[int]
) -> None:
    with suppress(OSError), os.fdopen(source, "rb") as lines:
        for line in lines:
            reporter.latest = int(line)
            numbers.put(int(line))
    redirect_to_null(reporter.file.fileno())  # Windows deletes no file that is open
    shutil.rmtree(mailbox.folder, ignore_errors=True)
    os._exit(0)  # at once, even in the middle of a kernel


def _answer_call(service: Service, mailbox: Mailbox, number: int) -> object:
    call = mailbox.take(f"{number}.call")
    try:
        service.progress.report(0, "Starting")
        return attrgetter(call.method)(service)(*call.arguments)
    except (TexcoreError, Cancelled) as error:
        return Failure(str(error))
    except MemoryError:
        return Failure("There is not enough memory. Lower the resolution.")
    except Exception:
        return Failure(f"Texcore has a fault. Please report this:\n{traceback.format_exc()}")


def main() -> None:
    mailbox = Mailbox(Path(sys.argv[1]))
    reporter, numbers = _Reporter(mailbox), queue.SimpleQueue[int]()
    event.register("numba:compile", reporter)
    compile_at_first_miss(lambda: nullcontext(reporter), may_outlive=False)
    service = Service(reporter)
    arguments = detach_input(), mailbox, reporter, numbers
    threading.Thread(target=_listen, args=arguments, daemon=True).start()
    while True:
        reporter.number = number = numbers.get()
        if mailbox.has(f"{number}.call"):
            reply = _answer_call(service, mailbox, number)
            if number == reporter.latest:
                mailbox.put(f"{number}.reply", reply)


if __name__ == "__main__":
    main()
