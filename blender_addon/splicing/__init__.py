"""The Splice panel: textons, and their handles."""
