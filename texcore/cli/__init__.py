"""The `texcore` command."""

import sys

from texcore.errors import TexcoreError

EXTRA_PACKAGES = ("OpenImageIO", "PIL", "rich", "trimesh", "typer", "xatlas")


def main() -> None:
    try:
        from texcore.cli.app import app_for

        app_for(sys.argv[1:])(prog_name="texcore")
    except ModuleNotFoundError as error:
        if error.name not in EXTRA_PACKAGES:
            raise
        _refuse(f'The command needs {error.name}. In the source folder, run: pip install ".[cli]"')
    except TexcoreError as error:
        _refuse(str(error))
    except MemoryError:
        _refuse("There is not enough memory. Lower the size, or use a smaller exemplar.")


def _refuse(message: str) -> None:
    print(f"texcore: {message}", file=sys.stderr)
    sys.exit(2)
