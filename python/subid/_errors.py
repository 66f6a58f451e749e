"""The errors that subid raises on purpose. The command line prints them and exits with 2."""


class SubidError(Exception):
    """Base of every error whose message is meant for the user."""


class DataError(SubidError, ValueError):
    """A table of bands, a tree or a sequence file cannot be used."""


class SettingsError(SubidError, ValueError):
    """A setting, prior or argument is unknown, impossible or at odds with the data."""


class OutputError(SubidError):
    """An output file or folder is taken, locked or cannot be written."""


class CheckpointError(SubidError):
    """A stored run is missing, damaged or from a newer version."""
