"""What counts as public: all that these packages export, and these members of their classes."""

SUBPACKAGES = "affine compaction facade files layers samples splicing symmetry"
PACKAGES = ("texcore", *(f"texcore.{name}" for name in SUBPACKAGES.split()))
MEMBERS = {  # as in docs/python.md
    "MapSet": "of_frames frames size main_role changed with_control",
    "Exemplar": "size with_control",
    "Mesh": "with_uvs",
    "Solution": "render",
    "Canvas": "grow view solution tiles version control_map flow snapshot resume",
    "Compaction": "energy reconstruct report",
    "Model": "field",
    "Texture": "centres mask size",
    "Splicer": "splice preview",
    "Boxes": "grouped",
    "Facade": "boxes groups nodes outline size",
    "Painter": "paint",
    "Builder": "build",
}
