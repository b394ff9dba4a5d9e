"""Forget the code of the version that was installed before, which Blender leaves imported."""

import importlib
import sys


def forget_old_modules(addon: str) -> None:
    """Call this before the add-on imports anything. From a source tree it does nothing."""
    if not addon.startswith("bl_ext."):
        return
    for name in list(sys.modules):
        parent, _, child = name.rpartition(".")
        if name.partition(".")[0] == "texcore" or (
            name.startswith(f"{addon}.") and name != __name__
        ):
            del sys.modules[name]
            if parent == addon:  # Blender reloads a disabled add-on's package in place
                vars(sys.modules[addon]).pop(child, None)
    importlib.invalidate_caches()
