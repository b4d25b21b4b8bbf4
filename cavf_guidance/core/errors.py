"""The one exception that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used. The message is one line with the cause and, where there is one, the cure.

    `key` names the parameter at fault, so that a file reader can add the place.
    """

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key
