"""What a file carries beside its samples: timecode, iXML, tags and the speaker layout.

`read_metadata` gives it in one form for every format, `add_metadata` puts it into a file that has
just been written, and `warn_of_losses` names what that file's format cannot hold.
"""

from dawsync.audio.metadata.model import Metadata
from dawsync.audio.metadata.reading import read_metadata
from dawsync.audio.metadata.writing import add_metadata, speaker_mask, warn_of_losses

__all__ = ["Metadata", "add_metadata", "read_metadata", "speaker_mask", "warn_of_losses"]
