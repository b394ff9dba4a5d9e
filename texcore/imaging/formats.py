"""Tell an image file's format by its first bytes, and say what to do with one that is not read."""

from pathlib import Path

READABLE = "PNG, JPEG, TIFF, OpenEXR, HDR, WebP, TGA, BMP, AVIF or HEIC"
_BRANDS = {"AVIF": (b"avif", b"avis"), "HEIC": (b"heic", b"heix", b"hevc", b"heis", b"mif1")}


def detect_heif(path: Path) -> str | None:
    """AVIF, HEIC or None. The suffix cannot tell, since phones and browsers call them .jpg too."""
    with path.open("rb") as file:
        head = file.read(64)
    brands = head[8 : int.from_bytes(head[:4], "big")] if head[4:8] == b"ftyp" else b""
    return next((name for name, own in _BRANDS.items() if any(b in brands for b in own)), None)


def explain_unreadable(path: Path) -> str:
    """Return the error message for a file whose pixels Blender does not read."""
    if path.is_file() and (name := detect_heif(path)):
        return (
            f"This Blender does not read {name} files such as {path.name}. "
            "Convert it to PNG or JPEG."
        )
    if path.suffix.lower() == ".zip":
        return f"{path.name} is a zip, and this needs one image. Unzip it, and choose the image."
    return f"Blender cannot read the pixels of {path}."
