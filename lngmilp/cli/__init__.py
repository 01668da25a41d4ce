"""The command line. This module imports next to nothing, so that it can catch an early Ctrl-C.
Start at `program.py`, which names each command's module.
"""

import os
import signal
import sys
import time


def run() -> None:
    """The entry point of the `lngmilp` program."""
    signal.signal(signal.SIGINT, lambda *_: os._exit(130))
    # Start-up is nearly all computing, so the processor time so far dates the launch.
    started = time.monotonic() - time.process_time()
    # Our pictures ignore the user's matplotlib settings, and are quicker if these are never read.
    os.environ.update(MATPLOTLIBRC=os.devnull, MPLBACKEND="agg")

    import threading

    from lngmilp.cli import console, program

    console.claim_streams()
    # A command handles Ctrl-C itself. After it the program is only exiting.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    code = program.main(started=started)
    console.flush()
    if threading.active_count() > 1:
        # An abandoned HiGHS solve can delay or crash the interpreter's shutdown.
        os._exit(code)
    sys.exit(code)
