"""The Surface panel: its properties, operator and layout."""
