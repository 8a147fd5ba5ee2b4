"""The two ways in which work stops on purpose."""


class NetlagError(ValueError):
    """Something the user can mend. The message is plain text that names the cause and the remedy."""


class Cancelled(Exception):
    """Raised by a progress callback to abandon the work that called it."""
