"""One run of a verb: what it reads, how long it computes, what it writes and what it reports."""

import json
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import texcore
from texcore import compaction, files
from texcore._core import notes
from texcore._core.arrays import Image
from texcore._core.errors import TexcoreError
from texcore._core.progress import ProgressCallback
from texcore._jit.ahead import compile_at_first_miss
from texcore._jit.threads import map_each
from texcore._storage.atomic import commit_staged
from texcore.cli.arguments import parse_spot
from texcore.cli.progress_bar import show_progress
from texcore.files.mapsets import is_image_name, plan_files
from texcore.files.meshes import MESH_SUFFIXES
from texcore.files.profiles import Profile, convert_colors
from texcore.geometry.asset import Asset
from texcore.imaging.discovery.map_files import MaterialFiles
from texcore.imaging.discovery.naming import find_maps, list_map_files
from texcore.imaging.discovery.roles import parse
from texcore.imaging.mapset import MapSet, load_maps
from texcore.imaging.outcome import Outcome
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.options import describe_structure
from texcore.synthesis.render.solution import Result


class Job:
    """`profile` is the results' colour space: by default that of the first colour map read."""

    def __init__(self, profile: Profile | None = None) -> None:
        self._inputs: list[Path] = []
        self._written: list[Path] = []
        self._notes: list[str] = []
        self.profile = profile
        self._seconds = 0.0
        self._findings: list[str] = []
        self._found: dict[str, object] = {}
        self._is_evened = False
        compile_at_first_miss(show_progress, may_outlive=True)

    def add_input(self, path: Path) -> Path:
        """Remember that a file is an input, and so may not be written."""
        self._inputs.append(path)
        return path

    def read_image(self, path: Path | None) -> Image | None:
        return None if path is None else files.read_image(self.add_input(path))

    def read_asset(self, path: Path) -> Asset:
        """Read a model with its materials. Its buffers and textures are inputs too."""
        asset = files.read_asset(path)
        self._inputs += asset.inputs
        return asset

    def read_maps(self, found: MaterialFiles, directx: bool = False) -> MapSet:
        self._inputs += found.inputs
        self._notes += found.notes
        maps = load_maps(found, files.read_image, directx, map_each)
        if (color := found.files.get("color")) is None:
            return maps
        own = color.load(files.read_profile, color.path)
        self.profile = self.profile or own
        return convert_colors(maps, own, self.profile)

    def read_exemplars(
        self,
        paths: Sequence[Path],
        directx: bool = False,
        ignore: Sequence[Path] | None = None,
        controls: Sequence[Path] | None = None,
        clean: str | None = None,
        weathered: str | None = None,
        *,
        even: bool = False,
    ) -> list[Exemplar]:
        for flag, given in (("--source-control", controls), ("--ignore", ignore)):
            if given and len(given) != len(paths):
                raise TexcoreError(f"Give {flag} once for each of the {len(paths)} exemplar(s).")
        self._is_evened |= even
        exemplars = []
        for index, path in enumerate(paths):
            if is_model(path):
                refuse_even_on_mesh(even)
                maps = self._compact_model(path)
            else:
                maps = self.read_maps(find_maps(path), directx)
            if controls:
                maps = maps.with_control(files.read_image(self.add_input(controls[index])))
            marks = self.read_image(ignore[index] if ignore else None)
            with notes.collect(self._notes):
                exemplars.append(Exemplar(maps, ignore=marks, even=even))
        if clean is None and weathered is None:
            return exemplars
        if controls:
            raise TexcoreError("--clean and --weathered derive a control. Drop --source-control.")
        with self.compute():
            degrees = texcore.degree_maps(
                exemplars, clean=parse_spot(clean), weathered=parse_spot(weathered)
            )
        return [e.with_control(degree) for e, degree in zip(exemplars, degrees, strict=True)]

    def _compact_model(self, path: Path) -> MapSet:
        asset = self.read_asset(path)
        with self.compute() as progress:
            made = compaction.compact_asset(asset, progress=progress)
        self._notes += (*asset.notes, *made.notes)
        return made.maps

    def plan(self, maps: MapSet, out: Path, directx: bool, *others: Path | None) -> None:
        """Refuse, before any work, outputs that would replace an input or cannot be written."""
        self.plan_files(*plan_files(maps, out, directx), *others)

    def plan_files(self, *paths: Path | None) -> None:
        for path in filter(None, paths):
            if path.exists() and any(path.samefile(used) for used in self._inputs if used.exists()):
                raise TexcoreError(
                    f"{path} is an input, and would be overwritten. Choose another -o."
                )
            if blocker := next((parent for parent in path.parents if parent.is_file()), None):
                raise TexcoreError(f"Cannot write {path}: {blocker} is a file, not a folder.")

    @contextmanager
    def compute(self) -> Iterator[ProgressCallback]:
        """Time a computation, and show its progress."""
        with show_progress() as report, notes.collect(self._notes):
            start = time.perf_counter()
            yield report
            self._seconds += time.perf_counter() - start

    @contextmanager
    def grow(self) -> Iterator[ProgressCallback]:
        """As `compute`, for a material whose structure is to be reported."""
        with self.compute() as report, notes.collect(self._notes, self._found):
            yield report

    def note(self, message: str) -> None:
        self._notes.append(message)

    def tell(self, finding: str) -> None:
        """Say in words what the JSON report has as a figure."""
        self._findings.append(finding)

    def add_output(self, *paths: Path) -> None:
        self._written += paths

    def write_maps(self, maps: MapSet, out: Path, directx: bool) -> None:
        directx |= is_image_name(out) and parse(out).convention == "dx"
        self.plan(maps, out, directx)
        written = files.write_maps(maps, out, directx=directx, profile=self.profile)
        self.add_output(*written)
        if out.is_dir() and (
            others := {file.name for file in list_map_files(out)} - {file.name for file in written}
        ):
            self.note(
                f"{out} also holds maps that are not of this result: {', '.join(sorted(others))}."
            )
        if is_image_name(out) and set(maps) - {maps.main_role, "control"}:
            self.note(f"Only the {maps.main_role} map was written. Give -o a folder to get all.")
        if is_image_name(out) and maps.earlier:
            self.note("Only the last frame was written. Give -o a folder to get all.")

    def write_result(
        self, result: Result, out: Path | None, directx: bool, solution: Path | None
    ) -> None:
        self._notes += [note for note in result.notes if note not in self._notes]
        if out is not None:
            self.write_maps(result.maps, out, directx)
        if solution is not None:
            texcore.save_solution(result.solution, solution)
            self.add_output(solution)
            if self._is_evened:
                self.note(f"Replay {solution.name} with --even too, since it holds no pixels.")

    def finish(self, outcome: Outcome, out: Path, directx: bool, as_json: bool) -> None:
        self.write_maps(outcome.maps, out, directx)
        self._notes += outcome.notes
        self.report(as_json, size=outcome.maps.size, **outcome.figures)

    def report(self, as_json: bool, **figures: object) -> None:
        """End the job: its files take their places, and are listed."""
        commit_staged()
        figures = self._found | figures
        if "structure" in figures:
            self.tell(f"{describe_structure(str(figures['structure']))}.")
        for line in self._notes if as_json else (*self._findings, *self._notes):
            print(line, file=sys.stderr)
        names = [str(path) for path in self._written]
        summary = {
            "files": names,
            **figures,
            "inputs": [str(path) for path in dict.fromkeys(self._inputs)],
            "notes": self._notes,
            "seconds": round(self._seconds, 3),
        }
        print(json.dumps(summary) if as_json else "\n".join(names))


def refuse_even_on_mesh(even: bool) -> None:
    if even:
        raise TexcoreError(
            "--even is for a flat photograph. A mesh's texture lies in islands, each with its own "
            "light, so evening it out would leave steps at the seams. Drop --even."
        )


def is_model(path: Path) -> bool:
    return path.suffix.lower() in MESH_SUFFIXES and path.is_file()
