"""The worker's side of Export Maps and Bake."""

from texcore.progress import Progress


class Exporting:
    def __init__(self, progress: Progress) -> None:
        self._progress = progress
