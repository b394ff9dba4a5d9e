"""glTF 2.0 and GLB, read and written as JSON and accessors so that a file's structure survives."""
