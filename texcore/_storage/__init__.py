"""Atomic writes, checked archives of arrays, and JSON and TOML documents."""
