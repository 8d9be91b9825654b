"""What every child process of ours does first."""

import multiprocessing
import os
import signal
import threading


def follow_parent() -> None:
    """Ctrl-C is the parent's to handle, and a child must not outlive a killed parent."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
