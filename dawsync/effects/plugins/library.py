"""Imports pedalboard, which needs a system library that not every Linux has."""

import re
from typing import Any

from dawsync.errors import DawsyncError

# A VST3 that takes MIDI has a dummy parameter for each of 2,080 controllers. pedalboard skips them by
# JUCE's names alone, and would spend half a minute probing those of a plugin made with DPF.
_MIDI_CONTROLLER = re.compile(r"MIDI Ch\. \d+ ")


def import_pedalboard() -> Any:
    """The module, or an error that says what to install."""
    try:
        import pedalboard
    except ImportError as error:
        remedy = (
            "sudo apt install libatomic1"
            if "libatomic" in str(error)
            else "pip install --force-reinstall pedalboard"
        )
        raise DawsyncError(f"this needs pedalboard, which does not load ({error}); run: {remedy}") from error
    getattr(pedalboard._pedalboard, "PARAMETER_NAME_REGEXES_TO_IGNORE", set[Any]()).add(_MIDI_CONTROLLER)
    return pedalboard
