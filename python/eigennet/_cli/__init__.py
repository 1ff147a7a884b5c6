"""The `eigennet` command. The summary goes to standard output, all else to standard error."""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Callable, Sequence

from .output import say, send, set_encoding
from .parser import make_parser


def main(argv: Sequence[str] | None = None) -> int:
    """Returns the exit status: 2 for bad input, 1 for a fit that fails, 130 after Ctrl-C."""
    set_encoding()
    # Imports and drawing make many objects and little garbage, so collections are made rare.
    thresholds = gc.get_threshold()
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)  # or Python would look through them all again as it ends
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say("warning", message)
            options = vars(make_parser().parse_args(argv))
            # These are imported late, since --help and --version need no pandas.
            from .apply import apply
            from .commands import demo, fit

            commands: dict[str, Callable[..., None]] = {"fit": fit, "demo": demo, "apply": apply}
            commands[options.pop("command")](**options)
            send()
    except BrokenPipeError:  # the reader, such as head, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ValueError, TypeError, OSError) as error:
        say("error", error)
        return 2
    except (RuntimeError, MemoryError) as error:
        say("error", str(error) or "out of memory")
        return 1
    except KeyboardInterrupt:
        say("stopped", "interrupted")
        return 130
    finally:
        gc.set_threshold(*thresholds)
    return 0
