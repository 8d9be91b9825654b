"""From a command's FILE and options to its audio and its analysis."""

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from dawsync.cli.options import given_options
from dawsync.cli.output import progress_bar
from dawsync.errors import DawsyncError
from dawsync.support.shell import shell_path

if TYPE_CHECKING:
    from dawsync.api.analysis import Analysis
    from dawsync.audio.source import Audio


@contextlib.contextmanager
def opened_audio(file: "str | Audio") -> Iterator["Audio"]:
    """Audio that shows progress whenever it is read."""
    from dawsync.audio.source import open_audio

    audio = open_audio(file)
    if audio.progress:  # it has a bar already
        yield audio
        return
    with progress_bar(audio.name) as audio.progress:
        yield audio
    audio.progress = None


def is_analysis(file: object) -> bool:
    """Whether FILE names a saved analysis rather than audio."""
    return isinstance(file, str) and file.lower().endswith(".json")


def analysis_of(file: "str | Audio", **options: Any) -> "Analysis":
    """Analyse FILE with its corrections, or load the analysis that it or --analysis names."""
    from dawsync.library import corrections

    options = given_options(options)
    saved, fresh = options.pop("analysis", None), options.pop("fresh", False)
    other_audio = options.pop("other_audio", False)
    if is_analysis(file):
        return corrections.named_analysis(saved or str(file), options, fresh=fresh)
    with opened_audio(file) as audio:
        if saved:
            return corrections.named_analysis(
                saved, options, fresh=fresh, audio=audio, other_audio=other_audio
            )
        return corrections.analysis_of_audio(audio, options, fresh=fresh)


@contextlib.contextmanager
def audio_and_analysis(file: str, **options: Any) -> Iterator[tuple["Audio", "Analysis"]]:
    """As `analysis_of`, for commands that go on to read the audio."""
    if is_analysis(file):
        file, options = audio_behind(file), options | {"analysis": file}
    with opened_audio(file) as audio:
        yield audio, analysis_of(audio, **options)


def audio_behind(saved: str, *, can_name_both: bool = True) -> str:
    """The path of the audio that a saved analysis was made from. Most commands can be given both."""
    from dawsync.api.analysis import load

    path = load(saved).recording.path
    instead = f", with --analysis {shell_path(saved)}" if can_name_both else " instead"
    if path is None:
        raise DawsyncError(f"{saved}: was not made from one audio file; name the audio{instead}")
    if not path.exists():
        raise DawsyncError(f"{path}: the analysed audio is gone; name its new place{instead}")
    return str(path)


def inputs_of(file: str, options: dict[str, Any]) -> list[str]:
    """Every file that a command reads for FILE's beats, and the audio behind any saved analysis."""
    named = [path for path in (file, *map(options.get, ("analysis", "beats", "model"))) if path]
    behind = []
    for saved in filter(is_analysis, named):
        with contextlib.suppress(DawsyncError):  # said later, if the command needs it
            behind.append(audio_behind(saved))
    return named + behind


def check_target(output: str, force: bool, file: str, options: dict[str, Any]) -> None:
    """Refuse a command's only target if it may not be written."""
    from dawsync.support.targets import check_output

    check_output(output, force=force, inputs=inputs_of(file, options))
