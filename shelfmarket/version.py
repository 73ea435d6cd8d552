"""The release, and the format of the files that it writes."""

__version__ = "0.4.0"

FORMAT = 3
