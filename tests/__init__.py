"""The tests mirror the source. `support` holds their data and measures."""
