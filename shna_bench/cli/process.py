"""Process-wide concerns: setting up logging, and ending cleanly on an interrupt."""

import errno
import logging
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from shna_bench.support.journal import log


def set_up_logging() -> None:
    """Until Hydra sets up its own, messages go to standard error."""
    logging.root.handlers = [logging.StreamHandler(sys.stderr)]
    log.setLevel(logging.INFO)


@contextmanager
def logging_restored() -> Iterator[None]:
    """Close the log files that the block opens, and put back the logging that it found."""
    handlers, levels = list(logging.root.handlers), {logger: logger.level for logger in (logging.root, log)}
    try:
        yield
    finally:
        for handler in set(logging.root.handlers) - set(handlers):
            handler.close()
        logging.root.handlers, log.disabled = handlers, False
        for logger, level in levels.items():
            logger.setLevel(level)


@contextmanager
def interruptible() -> Iterator[None]:
    """Treat a scheduler's SIGTERM like Ctrl-C, so that it too ends cleanly."""
    usual_hook = sys.unraisablehook

    def interrupt_again(lost: Any) -> None:
        """Python drops an interrupt that arrives in a finaliser or in a callback from C, as when Numba compiles."""
        if not was_interrupted(lost.exc_value):
            return usual_hook(lost)
        timer = threading.Timer(0.01, signal.raise_signal, [signal.SIGINT])
        timer.daemon = True
        return timer.start()

    handlers = {number: signal.signal(number, signal.default_int_handler) for number in (signal.SIGINT, signal.SIGTERM)}
    sys.unraisablehook = interrupt_again
    try:
        yield
    finally:
        sys.unraisablehook = usual_hook
        for number, handler in handlers.items():
            signal.signal(number, handler)


def was_interrupted(error: BaseException | None) -> bool:
    """Whether Ctrl-C caused an error. Compiled code and imports wrap it in errors of their own."""
    while error and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def is_full_disk(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def end_workers() -> None:
    import psutil

    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            child.terminate()  # joblib's resource tracker ignores this, so it can still remove its files
