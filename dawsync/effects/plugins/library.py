"""Imports pedalboard, which needs a system library that not every Linux has."""

import re
from typing import Any

from dawsync.errors import DawsyncError
from dawsync.support.installation import how_to_get, how_to_mend

# A VST3 that takes MIDI has a dummy parameter for each of 2,080 controllers. pedalboard skips them by
# JUCE's names alone, and would spend half a minute probing those of a plugin made with DPF.
_MIDI_CONTROLLER = re.compile(r"MIDI Ch\. \d+ ")


def import_pedalboard() -> Any:
    """The module, or an error that says what to install."""
    try:
        import pedalboard
    except ImportError as error:
        remedy = how_to_get("libatomic") if "libatomic" in str(error) else how_to_mend("pedalboard")
        raise DawsyncError(f"this needs pedalboard, which does not load ({error}); {remedy}") from error
    getattr(pedalboard._pedalboard, "PARAMETER_NAME_REGEXES_TO_IGNORE", set[Any]()).add(_MIDI_CONTROLLER)
    return pedalboard
