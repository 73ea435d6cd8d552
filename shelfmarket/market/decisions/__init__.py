"""What buyers decide. Both engines and the search call these same kernels."""
