"""Where buyers' values and listed prices come from: draws, typed rows, or tables."""
