"""Imports pedalboard, which needs a system library that not every Linux has."""

from typing import Any

from dawsync.errors import DawsyncError


def import_pedalboard() -> Any:
    try:
        import pedalboard
    except ImportError as error:
        remedy = (
            "sudo apt install libatomic1"
            if "libatomic" in str(error)
            else "pip install --force-reinstall pedalboard"
        )
        raise DawsyncError(f"this needs pedalboard, which does not load ({error}); run: {remedy}") from error
    return pedalboard
