"""Failures that a user can act on. The command line prints them without a traceback."""


class FlexrampError(Exception):
    """A failure whose message names the place and the cause."""


class InputError(FlexrampError):
    """A file, setting or argument is wrong. Trying again cannot help."""


class HistoryError(FlexrampError):
    """The stored history is not enough for what was asked."""


class ClearingError(FlexrampError):
    """A market window has no solution that can be published."""


class SettlementError(FlexrampError):
    """A statement does not balance."""


class StoreError(FlexrampError):
    """The database cannot be opened or written."""


class TransientError(FlexrampError):
    """A lock or the network was unavailable. Trying again may help."""


class NoDataError(HistoryError):
    """A trade date has no stored history near it at all."""


class ChangingFileError(InputError):
    """A file was written to while it was being read."""


class WorkerError(FlexrampError):
    """A worker died, cannot be reached, or runs another version."""
