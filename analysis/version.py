"""The release number, recorded with every processing version."""

__version__ = "0.3.0"
