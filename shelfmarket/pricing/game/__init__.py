"""The game of a seller who cannot commit. `equilibrium` states it."""
