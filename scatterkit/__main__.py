"""The command, in a process of its own."""

import gc
import sys

from ._cli.interrupts import deferring_interrupts, interrupted


def script() -> int:
    # Imports make a million objects that never die. Collecting among them, on the way and again at
    # the exit, would take a fifth of a short run.
    gc.set_threshold(100_000)
    try:
        with deferring_interrupts():
            from ._cli.main import main

            return main()
    except KeyboardInterrupt:
        return interrupted()
    finally:
        gc.freeze()


if __name__ == "__main__":
    sys.exit(script())
