"""The compiled engine: the agents' market again, over arrays. Days count from 0."""
