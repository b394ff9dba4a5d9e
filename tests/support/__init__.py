"""Generated and photographed test data, and measures that share no code with the package."""
