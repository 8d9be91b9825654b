"""From a command's FILE and options to its audio and its analysis."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from dawsync.cli.options import given_options
from dawsync.cli.output import progress_bar, say
from dawsync.errors import DawsyncError, OptionError

if TYPE_CHECKING:
    from dawsync.api.analysis import Analysis
    from dawsync.audio.source import Audio


@contextlib.contextmanager
def opened_audio(file: str) -> Iterator["Audio"]:
    """Audio that shows progress whenever it is read."""
    from dawsync.audio.source import open_audio

    audio = open_audio(file)
    with progress_bar(file) as audio.progress:
        yield audio


def is_analysis(file: str) -> bool:
    return file.lower().endswith(".json")


def analysis_of(file: str, **options: Any) -> "Analysis":
    """Analyse FILE, or load the analysis that it or --analysis names."""
    from dawsync.api.analysis import load
    from dawsync.api.analyzing import check_audio

    options = given_options(options)
    saved, other_audio = options.pop("analysis", None), options.pop("other_audio", False)
    if not saved and not is_analysis(file):
        return _analysis_of_audio(file, options)
    analysis = load(saved or file)
    analysis = replace(analysis, tolerance_ms=options.pop("tolerance_ms", analysis.tolerance_ms))
    if options and analysis.edits:
        raise OptionError(
            next(iter(options)), "would discard this analysis's corrections; use `dawsync edit`"
        )
    analysis = analysis.decode(**options) if options else analysis
    if is_analysis(file):
        return analysis
    with opened_audio(file) as audio:
        return check_audio(analysis, audio, saved, other_audio=other_audio)


def _analysis_of_audio(file: str, options: dict[str, Any]) -> "Analysis":
    from dawsync.api.analyzing import analyze
    from dawsync.library.scan import corrected, with_options
    from dawsync.library.store import Corrections, home
    from dawsync.onsets.methods import METHODS as ONSET_METHODS

    with opened_audio(file) as audio:
        found = analyze(audio, **options)
    if not (kept := Corrections(home()).find(found.recording, in_library=False)):
        return found
    harmless = ["tolerance_ms", "sensitivity", *["method"] * (options.get("method") in ONSET_METHODS)]
    if afresh := [name for name in options if name not in harmless]:
        say(f"{file}: --{afresh[0].replace('_', '-')} starts afresh, without your corrections")
        return found
    say(f"{file}: using your corrections; `dawsync edit --reset` discards them")
    return with_options(corrected(kept, audio.path), options, lambda: found)


@contextlib.contextmanager
def audio_and_analysis(file: str, **options: Any) -> Iterator[tuple["Audio", "Analysis"]]:
    """As `analysis_of`, for commands that go on to read the audio."""
    if is_analysis(file):
        path = analysis_of(file).recording.path
        if path is None:
            raise DawsyncError(f"{file}: was made from an array; name the audio, with --analysis {file}")
        if not path.exists():
            raise DawsyncError(
                f"{path}: the analysed audio is gone; name its new place, with --analysis {file}"
            )
        file, options = str(path), options | {"analysis": file}
    analysis = analysis_of(file, **options)
    with opened_audio(file) as audio:
        yield audio, analysis


def check_target(output: str, force: bool, file: str, options: dict[str, Any]) -> None:
    from dawsync.support.targets import check_output

    check_output(output, force=force, inputs=(file, options.get("analysis"), options.get("beats")))
