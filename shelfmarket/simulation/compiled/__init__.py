"""The same days as the agents live, over arrays. Days count from 0."""
