"""The worker's caches are dictionaries, whose order is that of their entries' last use."""

from typing import TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")


def remember(cache: dict[Key, Value], key: Key, value: Value, capacity: int) -> None:
    """Make an entry the newest, and drop the oldest until no more than `capacity` are left."""
    cache.pop(key, None)
    cache[key] = value
    for stale in list(cache)[:-capacity]:
        del cache[stale]
