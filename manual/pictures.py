"""Draw the manual's pictures from what its own examples write.

python -m manual.pictures [PAGE...]

A picture's title lists the files that it shows. Models are rendered with Cycles.
"""

import contextlib
import shutil
import subprocess
import sys
from pathlib import Path

from PIL import Image

from manual import pages
from texcore import files
from texcore._core.arrays import ByteImage
from texcore.files.facades import shrink_picture

WORK = pages.ROOT / "build/pictures"
HEIGHT, WIDTH = 340, 1750  # of each file's picture, and of the sheet at most
MAGNIFICATION = 1.4  # at most, so that a swatch still looks small


def run_texcore(words: list[str]) -> None:
    subprocess.run([sys.executable, "-m", "texcore", *words], check=True)


def save_picture(picture: ByteImage, path: Path) -> None:
    Image.fromarray(picture).save(path, quality=84, optimize=True)


def draw_file(path: Path) -> ByteImage:
    if path.suffix == ".glb":
        model, path = path, path.with_suffix(".render.png")
        studio = Path(__file__).with_name("studio.py")
        subprocess.run([sys.executable, studio, model, path, str(3 * HEIGHT // 2)], check=True)
    image = files.read_maps(path)["color"]
    height, width = image.shape[:2]
    return shrink_picture(image, min(HEIGHT / height, 0.95 * WIDTH / width, MAGNIFICATION))


def draw_pictures(page: Path) -> None:
    folder = WORK / page.stem
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(WORK / "samples", folder)
    with contextlib.chdir(folder):
        pages.run_examples(page, run_texcore)
    for path, names in pages.list_pictures(page).items():
        sheet = files.contact_sheet([draw_file(folder / name) for name in names], names, WIDTH)
        save_picture(sheet, path)


def main() -> None:
    run_texcore(["sample", "all", "-o", str(WORK / "samples")])
    chosen = [Path(name).resolve() for name in sys.argv[1:]]
    for page in filter(pages.list_pictures, chosen or pages.PAGES):
        draw_pictures(page)


if __name__ == "__main__":
    main()
