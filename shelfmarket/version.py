"""The release, and the format of the files that it writes."""

__version__ = "0.5.0"

FORMAT = 4
