"""Gives a file new contents while it stays the same file, and its name never leads to half of them.

Renaming a new file over it would part it from its hard links, its extended attributes and its date
of creation. So the new file stands in under its name only while the old one is being overwritten.

This runs as a program of its own, with the standard library alone. It exits with the error's number.
"""

import contextlib
import errno
import os
import shutil
import signal
import sys


def overwrite(new: str, target: str, spare: str) -> None:
    """Move the contents of `new` into `target`. `spare` is an unused name in the same folder."""
    with open(new, "rb+") as file:
        os.fsync(file.fileno())
    old_size, new_size = os.path.getsize(target), os.path.getsize(new)
    # A disk that never writes in place, such as APFS, needs room for the whole file once more.
    if shutil.disk_usage(os.path.dirname(target)).free < new_size:
        raise OSError(errno.ENOSPC, "no room")
    try:
        os.link(target, spare)
    except OSError:  # some disks, such as FAT, make no links
        if os.stat(target).st_nlink > 1:
            raise
        with contextlib.suppress(OSError):
            shutil.copystat(target, new)
            os.utime(new)
        os.replace(new, target)
        return
    try:
        try:
            with open(spare, "ab") as file:  # if the disk is full, this fails while nothing is lost
                file.write(bytes(max(new_size - old_size, 0)))
            os.replace(new, target)
        except OSError:
            os.truncate(spare, old_size)
            raise
        with open(target, "rb") as contents, open(spare, "rb+") as file:
            shutil.copyfileobj(contents, file)
            file.truncate()
            os.fsync(file.fileno())
        os.replace(spare, target)
    finally:
        with contextlib.suppress(OSError):
            os.unlink(spare)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    try:
        overwrite(*sys.argv[1:])
    except OSError as error:
        sys.exit(error.errno or errno.EIO)
