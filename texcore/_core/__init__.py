"""What every package uses: array types, errors, limits, progress and the option spec."""
