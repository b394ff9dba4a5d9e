"""The Swatches panels: compaction, and the library that keeps what it makes."""
