"""The entry point of the ``scatterkit`` command and of ``python -m scatterkit``."""

import gc
import sys

from ._cli.interrupts import deferring_interrupts, report_interrupt


def script() -> int:
    """Run the command line as the whole process, and return the exit status.

    This changes the garbage collector and the handling of Ctrl-C for good. To run a command within
    another program, call `_cli.main.main`.
    """
    # The imports create a million objects that live until the exit. Searching them for garbage,
    # during the run and again at the exit, would take a fifth of a short run. So collect rarely,
    # and freeze them at the end.
    gc.set_threshold(100_000)
    try:
        with deferring_interrupts():
            from ._cli.main import main

            return main()
    except KeyboardInterrupt:
        return report_interrupt()
    finally:
        gc.freeze()


if __name__ == "__main__":
    sys.exit(script())
