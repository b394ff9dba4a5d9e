"""JOBS.toml, spelled out as command lines. docs/batch.md describes the file."""

import glob
import math
import os
import re
import tomllib
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import NamedTuple

from texcore._core.errors import TexcoreError
from texcore._core.limits import MAX_JOBS
from texcore._core.options import MAX_SEED
from texcore._storage import documents
from texcore._storage.documents import Entry

VERSION = 1
RESERVED = ("out", "seed", "json", "help")


class BatchJob(NamedTuple):
    """One command. Its paths start from the folder of the file."""

    verb: tuple[str, ...]
    flags: tuple[str, ...]
    inputs: tuple[str, ...]
    out: str | None

    @property
    def words(self) -> list[str]:
        out = [] if self.out is None else [f"--out={self.out}"]
        return [*self.verb, "--json", *out, *self.flags, "--", *self.inputs]

    @property
    def label(self) -> str:
        return " ".join([*self.verb, *self.inputs, *([] if self.out is None else ["->", self.out])])


def read_jobs(path: Path) -> list[BatchJob]:
    """Read the file.

    A fault in its form is refused here; one in a verb's arguments fails that job.
    """
    with documents.open_document(path) as text:
        document = _parse_toml(text)
        document.check_keys("version", "job")
        documents.check_version(document, VERSION)
        if not isinstance(document.value.get("job"), list) or not document.value["job"]:
            raise TexcoreError("it holds no job. Begin each with a line [[job]].")
        runs: list[BatchJob] = []
        makers: dict[str, BatchJob] = {}
        for job in document["job"].items():
            for run in _expand_job(job, path.parent, MAX_JOBS - len(runs)):
                runs.append(run)
                if run.out and makers.setdefault(os.path.normpath(run.out), run) is not run:
                    raise job["out"].refuse(
                        f"is {run.out} for two jobs. Tell them apart with {{name}} and {{seed}}"
                    )
        return runs


def _parse_toml(text: str) -> Entry:
    try:
        return Entry(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        hint = " Write a path with / or in 'single quotes'." if "\\" in text else ""
        raise TexcoreError(f"it is not valid TOML: {error}.{hint}") from None
    except (RecursionError, ValueError):
        raise TexcoreError("it is nested too deeply, or holds too long a number.") from None


def _expand_job(job: Entry, folder: Path, room: int) -> Iterator[BatchJob]:
    job.check_keys("verb", "inputs", "seeds", "out", "options")
    verb = tuple(_read_text(job["verb"]).split())
    if not verb or verb[0] == "batch" or not all(word.isalpha() for word in verb):
        raise job["verb"].refuse('must be another verb of texcore, such as "symmetry tile"')
    seeds = [str(seed.as_int(0, MAX_SEED)) for seed in _as_list(job.get("seeds"))] or [""]
    entries = [
        [_expand_glob(_read_text(word), folder) for word in _as_list(entry)]
        for entry in _as_list(job.get("inputs"))
    ] or [[]]
    if len(seeds) * sum(math.prod(map(len, entry)) for entry in entries) > room:
        raise job.refuse(f"brings the batch to more than {MAX_JOBS:,} jobs. Split it")
    flags, out = (
        [*_format_flags(job.get("options"))],
        (place := job.get("out")) and _read_text(place),
    )
    for inputs, seed in product((own for entry in entries for own in product(*entry)), seeds):
        values = {"name": _name_inputs(inputs), "seed": seed or "0"}
        own = [_fill_template(flag, values) for flag in flags] + [f"--seed={seed}"] * bool(seed)
        yield BatchJob(verb, tuple(own), inputs, _fill_template(out, values) if out else None)


def _as_list(place: Entry | None) -> list[Entry]:
    """Return a list's items, or one value as a list of one."""
    if place is None:
        return []
    if place.value == []:
        raise place.refuse("is an empty list")
    return place.items() if isinstance(place.value, list) else [place]


def _read_text(place: Entry) -> str:
    if "\0" in place.as_type(str, "a text in quotes") or not place.value:
        raise place.refuse("is empty, or holds a null character")
    return place.value


def _expand_glob(pattern: str, folder: Path) -> list[str]:
    """Expand a pattern. As in a shell, one that matches nothing stays, for the verb to report."""
    if os.path.lexists(folder / pattern):
        return [pattern]
    return sorted(glob.glob(pattern, root_dir=folder)) or [pattern]  # noqa: PTH207


def _format_flags(options: Entry | None) -> Iterator[str]:
    for key in options.as_type(dict, "a table of options") if options else ():
        assert options is not None
        flag = key.lstrip("-").replace("_", "-")
        if flag in RESERVED or not re.fullmatch(r"[a-z][a-z-]*", flag):
            raise options[key].refuse("is no option, or is set by the job's own keys")
        for place in _as_list(options[key]):
            if isinstance(place.value, bool):
                yield from [f"--{flag}"] * place.value
            else:
                is_number = isinstance(place.value, int | float)
                yield f"--{flag}={place.value if is_number else _read_text(place)}"


def _name_inputs(inputs: tuple[str, ...]) -> str:
    """Return the inputs' names, with nothing in them that could lead out of a folder."""
    stems = (re.sub(r"[\\:]", "_", Path(word).stem).strip(". ") for word in inputs)
    return "-".join(stem or "_" for stem in stems) or "_"


def _fill_template(template: str, values: dict[str, str]) -> str:
    return re.sub(r"\{(name|seed)\}", lambda found: values[found[1]], template)
