"""A client of a running JACK server. Only child processes make one: a server that dies can take it along."""

from typing import Any

from dawsync.errors import DawsyncError
from dawsync.support.installation import how_to_get


def jack_client(name: str) -> Any:
    """A new client, not yet active, or an error that says what is missing."""
    try:
        import jack
    except OSError as error:
        raise DawsyncError(f"JACK is not installed; {how_to_get('JACK')}") from error
    try:
        return jack.Client(name, no_start_server=True)
    except jack.JackError as error:
        raise DawsyncError("no JACK server is running; start it first") from error
