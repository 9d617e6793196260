"""What can be wrong with a user's input, and how any other error is reported."""

import logging

INTERNAL_ERROR = "an internal error of Shakebase, not a fault of your file or request"

logger = logging.getLogger(__name__)


class InputError(ValueError):
    """A file, an argument or a request cannot be used. The message is written for its author.

    Any other error, a plain ValueError too, is a fault of Shakebase or of the machine.
    """


class FormatError(InputError):
    """A file cannot be read. The message gives the `file`, the `line` and the `cause`."""

    def __init__(self, cause: str, file: str = "", line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause = cause
        self.file = file
        self.line = line

    @property
    def reason(self) -> str:
        """The place and the cause, for a report that names the file itself."""
        return f"line {self.line}: {self.cause}" if self.line else self.cause

    def __str__(self) -> str:
        return f"{self.file}: {self.reason}" if self.file else self.reason


class UnrelatedFileError(FormatError):
    """A file is sound, but is of a kind that holds no records or catalog entries."""


def log_unexpected(error: BaseException, task: str) -> str:
    """Log `error` with its traceback, and return its type and message on one line.

    `task` says what was being done, such as "reading a.dat".
    """
    logger.error("Unexpected error while %s", task, exc_info=error)
    return " ".join(f"{type(error).__name__}: {error}".split())[:300]


def explain(error: BaseException, task: str) -> str:
    """What to tell the user about `error`. Any error but an InputError is also logged."""
    if isinstance(error, InputError):
        return str(error)
    cause = log_unexpected(error, task)
    if isinstance(error, OSError | MemoryError):
        return f"the machine failed ({cause})"
    return f"{INTERNAL_ERROR} ({cause}); the log has the traceback"
