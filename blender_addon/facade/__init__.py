"""The Facade panels: boxes on a photo in the Image Editor, and buildings in the 3D view."""
