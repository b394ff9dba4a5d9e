"""The `texcore` command."""

import atexit
import io
import os
import signal
import sys

from texcore._core.errors import TexcoreError
from texcore._core.processes import favour_short_jobs
from texcore._storage.atomic import stage_files

EXTRAS = dict.fromkeys(("OpenImageIO", "PIL", "rich", "trimesh", "typer", "xatlas"), "cli")
EXTRAS |= {"dask": "batch", "distributed": "batch"}


def run() -> None:
    """Run `main` as a whole process, which then exits without taking its modules apart.

    That would take a third of a second once Numba and SciPy are loaded.
    """
    status = 1
    atexit.register(lambda: _exit_at_once(status))  # the first one runs last
    try:
        main()
    except SystemExit as ending:
        status = ending.code if isinstance(ending.code, int) else int(bool(ending.code))
        raise


def main() -> None:
    """Run the command that `sys.argv` holds. It ends by raising SystemExit."""
    _set_up_process()
    try:
        from texcore.cli.app import make_app

        with stage_files():  # a verb's files come all together, when it reports
            make_app(sys.argv[1:], is_whole=False)(prog_name="texcore")
    except ModuleNotFoundError as error:
        if error.name not in EXTRAS:
            raise
        remedy = f'pip install ".[{EXTRAS[error.name]}]"'
        _refuse(f"The command needs {error.name}. In the source folder, run: {remedy}")
    except TexcoreError as error:
        _refuse(str(error))
    except OSError as error:
        _refuse(f"Cannot use {error.filename or 'a file'}: {error.strerror or error}.")
    except KeyboardInterrupt:
        sys.exit(130)
    except MemoryError:
        _refuse("There is not enough memory. Lower the size, or use a smaller exemplar.")


def _set_up_process() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it tidies up
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console may lack a name's letters
    favour_short_jobs()


def _exit_at_once(status: int) -> None:
    try:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
    except OSError:
        status = status or 2
    os._exit(status)


def _refuse(message: str) -> None:
    print(f"texcore: {message}", file=sys.stderr)
    sys.exit(2)
