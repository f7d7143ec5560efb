"""The error for mistakes that a user can correct."""

import re


class UserError(ValueError):
    """Bad input or a bad setting. The command prints the message without a traceback, and exits with status 2.

    The message should name the cause and how to correct it.

    Example:
        >>> try:
        ...     raise UserError("aligner.damping is 2. Set it between 0 and 1.")
        ... except ValueError as error:
        ...     print(error)
        aligner.damping is 2. Set it between 0 and 1.
    """


def require(condition: object, message: str) -> None:
    """Check a user's input.

    Args:
        condition: What must be true.
        message: The cause of a failure, and how to correct it.

    Raises:
        UserError: If `condition` is false.

    Example:
        >>> k = 0
        >>> require(k >= 1, f"k must be 1 or more, not {k}.")
        Traceback (most recent call last):
        shna_bench.support.errors.UserError: k must be 1 or more, not 0.
    """
    if not condition:
        raise UserError(message)


def require_path(key: str, value: object) -> None:
    """Refuse a URL where a path belongs, without repeating it: it may hold a password."""
    is_url = re.match(r"[A-Za-z][\w+.-]+://", str(value))
    require(not is_url, f"{key} is a URL, and only local files and folders are used. Give a path.")
