"""The release, and the format of the files that it writes."""

__version__ = "0.2.0"

FORMAT = 2
