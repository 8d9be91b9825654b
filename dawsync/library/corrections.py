"""Every rule about stored corrections. The commands and the editor all come through here.

- A correction is stored for its audio, whether it was made to the recording or to a saved analysis.
- Whatever meets that audio uses it, and says so. `fresh` ignores it.
- An analysis that the user names wins over the store, and the user is told where they disagree.
- Corrections that lose their place in the store are set aside in a file, which is named.

`dawsync.analyze` knows nothing of this: in Python, the same call always gives the same result.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dawsync.api.analysis import Analysis, load
from dawsync.api.analyzing import analyze, check_audio
from dawsync.audio.source import Audio
from dawsync.errors import DawsyncError, OptionError, warn
from dawsync.features.extraction import identify
from dawsync.library import late_sound, store
from dawsync.onsets.methods import METHODS as ONSET_METHODS
from dawsync.support.paths import PathLike
from dawsync.timeline import storage
from dawsync.timeline.results import Recording

Change = Callable[[Analysis], Analysis]
_HEADERS_ERROR_SECONDS = 2.0  # in the length that a compressed file states
_BY_HAND = {"slices": "hand"}  # in `made_by`, where the user has placed the slice markers


def stored(recording: Recording) -> Analysis | None:
    """The corrected analysis of this audio, if there is one."""
    analysis = store.find(recording)
    return analysis if analysis is not None and is_corrected(analysis) else None


def is_corrected(analysis: Analysis) -> bool:
    """Whether it holds work of the user's."""
    return bool(analysis.edits) or has_own_slices(analysis)


def has_own_slices(analysis: Analysis) -> bool:
    """Whether its slice markers were placed in the editor, rather than found."""
    return len(analysis.slices) > 0 and _BY_HAND.items() <= analysis.made_by.items()


def with_own_slices(analysis: Analysis, times: Any) -> Analysis:
    """The analysis with slice markers that the user has placed, in seconds."""
    return replace(analysis, slices=np.unique(np.asarray(times, float)), made_by=analysis.made_by | _BY_HAND)


def reset(analysis: Analysis) -> Analysis:
    """Without any work of the user's: neither corrections nor slice markers of their own."""
    return (with_own_slices(analysis, []) if has_own_slices(analysis) else analysis).reset()


def has_stored(audio: Audio) -> bool:
    """Whether this audio has corrections. It is read only if the store holds something of its length."""
    if not store.recordings_lasting(audio.duration, _HEADERS_ERROR_SECONDS):
        return False
    return stored(identify(audio)) is not None


def uncorrected(audio: Audio, **options: Any) -> Analysis:
    """`analyze`, after which the store can be asked about this audio."""
    found = analyze(audio, **options)
    late_sound.update_store(found, audio)
    return found


def analysis_of_audio(audio: Audio, options: Mapping[str, Any], *, fresh: bool = False) -> Analysis:
    """Analyse the audio with `options`, and use its corrections unless an option asks for other beats."""
    found = uncorrected(audio, **options)
    if fresh or (kept := stored(found.recording)) is None:
        return found
    if hints := beat_options(options):
        warn(f"{audio.name}: --{hints[0].replace('_', '-')} starts afresh, without your corrections")
        return found
    say_used(audio.name)
    return with_options(kept, options, lambda: found)


def say_used(name: PathLike) -> None:
    """The one line with which every command says that it has used corrections."""
    warn(f"{name}: using your corrections; --fresh ignores them")


def beat_options(options: Mapping[str, Any]) -> list[str]:
    """The names of those options that would change the beats."""
    harmless = {"tolerance_ms", "sensitivity"}
    if options.get("method") in ONSET_METHODS:
        harmless.add("method")
    return [name for name in options if name not in harmless]


def with_options(kept: Analysis, options: Mapping[str, Any], afresh: Callable[[], Analysis]) -> Analysis:
    """A corrected analysis under those options that leave its beats alone.

    `afresh` gives the audio's analysis under these options, and is called only if they change the onsets.
    """
    if options.keys() & {"sensitivity", "method"}:
        found = afresh()
        settings = kept.settings | {name: found.settings[name] for name in ("sensitivity", "method")}
        kept = replace(kept, onsets=found.onsets, settings=settings)
    return replace(kept, tolerance_ms=options.get("tolerance_ms", kept.tolerance_ms))


def named_analysis(
    path: PathLike,
    options: Mapping[str, Any],
    *,
    fresh: bool = False,
    audio: Audio | None = None,
    other_audio: bool = False,
) -> Analysis:
    """Load the analysis that the user named. With hints among `options`, it is tracked again.

    Args:
        fresh: leave out its corrections.
        audio: the audio that it must belong to, unless `other_audio`.
    """
    analysis, hints = load(path), dict(options)
    analysis = replace(analysis, tolerance_ms=hints.pop("tolerance_ms", analysis.tolerance_ms))
    audio = audio or late_sound.video_behind(analysis)
    if audio is not None and late_sound.counts_from_the_sound(analysis, audio):
        analysis = late_sound.in_the_videos_time(analysis, uncorrected(audio), audio)
    elif audio is not None:
        analysis = check_audio(analysis, audio, path, other_audio=other_audio)
    if fresh:
        analysis = reset(analysis)
    elif hints and analysis.edits:
        raise OptionError(
            next(iter(hints)), "would discard this analysis's corrections; add --fresh to allow that"
        )
    elif (kept := stored(analysis.recording)) is not None and not agree(kept, analysis):
        warn(f"{path}: is used as it is, though {analysis.recording.name} has other corrections stored")
    return analysis.decode(**hints) if hints else analysis


def current(found: Analysis) -> Analysis:
    """What a correction to this audio would start from: the stored analysis, or else `found`."""
    return _current(store.find(found.recording), found)


def correct_audio(found: Analysis, change: Change, save_as: PathLike | None = None) -> Analysis:
    """Make a correction to the audio that `found` is an analysis of, on top of any that are stored.

    Two corrections at once are made one after the other, so both are kept.
    """
    if save_as:
        spare_corrections_in(save_as)
    with store.entry(found.recording) as entry:
        result = change(_current(entry.analysis, found))
        if save_as:
            result.save(save_as, force=True)
        _keep(entry, result)
    return result if save_as else _current(result, found)


def correct_saved(path: PathLike, change: Change, save_as: PathLike | None = None) -> Analysis:
    """Make a correction to a saved analysis, in place or as a copy, and store it for its audio."""
    if save_as:
        spare_corrections_in(save_as)
    result = None
    try:
        with store.entry(load(path).recording) as entry:
            before = load(path)  # again, now that no one else can be changing it
            result = change(before)
            result.save(save_as or path, force=True)
            kept = entry.analysis
            if kept and is_corrected(kept) and not (agree(kept, before) or agree(kept, result)):
                if agree(result, before):  # as by a new tolerance, which is no reason to displace them
                    return result
                aside = store.set_aside(storage.to_json(kept), kept.recording)
                warn(
                    f"{path}: wins over the other corrections of {kept.recording.name}, which are now in {aside}"
                )
            _keep(entry, result)
    except store.StoreError as error:
        if result is None:
            result = change(load(path))
            result.save(save_as or path, force=True)
        warn(f"{error}; so this correction is used only where you name {save_as or path}")
    return result


def spare_corrections_in(path: PathLike, new: Analysis | None = None) -> None:
    """Before an analysis is saved over `path`: set aside any corrections that exist in that file alone."""
    try:
        old = load(path)
    except DawsyncError:
        return
    if is_corrected(old) and not any(other and agree(old, other) for other in (new, stored(old.recording))):
        aside = store.set_aside(storage.to_json(old), old.recording)
        warn(f"{path}: the corrections that it held are now in {aside}")


def _current(kept: Analysis | None, found: Analysis) -> Analysis:
    """With every correction undone, the map is the one that any command finds. They can still be redone."""
    if kept is None:
        return found
    return kept if is_corrected(kept) else replace(found, undone=kept.undone)


def _keep(entry: store.Entry, analysis: Analysis) -> None:
    """Notes and found slices belong to one file's purpose, and must not turn up in every export."""
    if not (is_corrected(analysis) or analysis.undone):
        entry.delete()
        return
    slices = analysis.slices if has_own_slices(analysis) else np.zeros(0)
    entry.put(replace(analysis, notes=(), slices=slices, lead_in=True))


def agree(kept: Analysis, other: Analysis) -> bool:
    """Whether `other` has the stored beats, bars and slice markers."""
    same_grid = all(
        np.array_equal(getattr(kept.grid, name), getattr(other.grid, name))
        for name in ("times", "positions", "quarters")
    )
    return same_grid and (not has_own_slices(kept) or np.array_equal(kept.slices, other.slices))
