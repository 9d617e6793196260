"""What can be wrong with a user's input."""


class InputError(ValueError):
    """A file, an argument or a request cannot be used. The message is written for its author.

    Any other error, a plain ValueError too, is a fault of Shakebase or of the machine.
    """


class FormatError(InputError):
    """A file cannot be read. The message names the file, the place and the cause."""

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
