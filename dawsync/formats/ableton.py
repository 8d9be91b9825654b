"""An Ableton Live 12 set with the warped clip and the tempo map.

Experimental: the format has no published schema, and no one has opened one of these in Live.
"""

import gzip
import itertools
import math
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

from dawsync.errors import warn
from dawsync.formats import common
from dawsync.formats.common import child
from dawsync.formats.media import WAV, Media
from dawsync.timeline.meter import Meter
from dawsync.timeline.results import Timeline
from dawsync.timeline.tempo_map import TempoMap

PLAYS = (*WAV, "AIFF", "FLAC", "OGG")
_BEFORE_TIME = -63072000  # where Live puts the first event of an envelope
_COMPLEX_WARP = 4
_CLOSING_MARKER = 1 / 32  # quarters; Live keeps the last tempo in a marker this close behind
_DENOMINATOR_STEP = 99  # a meter is one number, which rises by this with each doubling of the denominator


def write(timeline: Timeline, path: Path, destination: Path, tracks: Sequence[Media]) -> None:
    """The map with its locators, and a track with a warped clip for each recording."""
    root = Element("Ableton", MajorVersion="5", MinorVersion="12.0_12043", Creator="dawsync", Revision="")
    live_set, ids = child(root, "LiveSet"), itertools.count(100)
    next_id = child(live_set, "NextPointeeId")
    _values(live_set, OverwriteProtectionNumber=3072, LomId=0, LomIdView=0)
    track_list = child(live_set, "Tracks")
    for number, track in enumerate(tracks, 1):
        chain = _track(child(track_list, "AudioTrack", Id=number), track.title, ids)
        events = _sequencer(chain, "MainSequencer", ids)
        _sequencer(chain, "FreezeSequencer", ids)
        _clip(events, timeline.tempo_map, track, destination)
        _nest(chain, "DeviceChain/Devices")
    main = child(live_set, "MainTrack")
    _add_map(main, _track(main, "Main", ids), timeline.tempo_map, ids)
    _track(child(live_set, "PreHearTrack"), "Cue", ids)
    child(live_set, "SendsPre")
    child(live_set, "Scenes")
    locators = _nest(live_set, "Locators/Locators")
    for number, (time, name) in enumerate(common.markers(timeline)):
        quarter = timeline.tempo_map.quarters_at(time)
        _values(child(locators, "Locator", Id=number), LomId=0, Time=quarter, Name=name, IsSongStart=False)
    for wrapper in ("Tracks", "VisibleTracks", "ReturnTracks", "Scenes", "CuePoints"):
        child(live_set, f"{wrapper}ListWrapper", LomId=0)
    next_id.set("Value", str(next(ids)))
    path.write_bytes(gzip.compress(common.xml_bytes(root), mtime=0))
    warn(f"{destination}: .als is experimental and untried in Live; if it will not open, export .mid")


def _values(parent: Element, **values: object) -> Element:
    for tag, value in values.items():
        child(parent, tag, Value=value)
    return parent


def _nest(parent: Element, path: str) -> Element:
    for tag in path.split("/"):
        found = parent.find(tag)
        parent = child(parent, tag) if found is None else found
    return parent


def _parameter(parent: Element, tag: str, value: object, ids: Iterator[int]) -> int:
    target = next(ids)
    element = _values(child(parent, tag), LomId=0, Manual=value)
    _values(child(element, "AutomationTarget", Id=target), LockEnvelope=0)
    return target


def _track(track: Element, name: str, ids: Iterator[int]) -> Element:
    _values(track, LomId=0, LomIdView=0)
    _values(child(track, "Name"), EffectiveName=name, UserName=name, Annotation="")
    _nest(track, "AutomationEnvelopes/Envelopes")
    chain = child(_values(track, TrackGroupId=-1, TrackUnfolded=True), "DeviceChain")
    target = "AudioOut/Main" if track.tag == "AudioTrack" else "AudioOut/External/S0"
    _values(child(chain, "AudioOutputRouting"), Target=target)
    mixer = _values(child(chain, "Mixer"), LomId=0)
    for tag, value in (("On", True), ("Speaker", True), ("Pan", 0), ("Volume", 1)):
        _parameter(mixer, tag, value, ids)
    child(mixer, "Sends")
    return chain


def _sequencer(chain: Element, tag: str, ids: Iterator[int]) -> Element:
    sequencer = _values(child(chain, tag), LomId=0)
    _parameter(sequencer, "On", True, ids)
    child(sequencer, "ClipSlotList")
    return _nest(_values(sequencer, MonitoringEnum=1), "Sample/ArrangerAutomation/Events")


def _clip(events: Element, tempo_map: TempoMap, track: Media, destination: Path) -> None:
    if not (points := common.warp_points(tempo_map, track.audio.duration)):
        return
    end, _ = points.pop()
    clip = _values(child(events, "AudioClip", Id=0, Time=0), LomId=0, CurrentStart=0, CurrentEnd=end)
    loop = _values(child(clip, "Loop"), LoopStart=0, LoopEnd=end, StartRelative=0, LoopOn=False)
    _values(loop, OutMarker=end, HiddenLoopStart=0, HiddenLoopEnd=end)
    _values(clip, Name=track.title, Disabled=False, IsWarped=True)
    _add_sample(child(clip, "SampleRef"), track, destination)
    markers = child(_values(clip, WarpMode=_COMPLEX_WARP, SampleVolume=1), "WarpMarkers")
    closing = points[-1][0] + _CLOSING_MARKER
    for number, (quarter, seconds) in enumerate([*points, (closing, tempo_map.seconds_at(closing))]):
        child(markers, "WarpMarker", Id=number, SecTime=seconds, BeatTime=quarter)


def _add_sample(sample: Element, track: Media, destination: Path) -> None:
    relative = common.path_from(destination, track.path)
    _values(
        child(sample, "FileRef"),
        RelativePathType=0 if os.path.isabs(relative) else 1,
        RelativePath=relative,
        Path=track.path.as_posix(),
        Type=1,
        OriginalFileSize=track.path.stat().st_size,
    )
    _values(sample, DefaultDuration=track.audio.frames, DefaultSampleRate=track.audio.sample_rate)


def _add_map(main: Element, chain: Element, tempo_map: TempoMap, ids: Iterator[int]) -> None:
    meters = [(quarter, _meter_code(meter)) for quarter, meter in tempo_map.meters]
    tempos = [(0.0, tempo_map.bpms[0])]
    # Live ramps between events, so a step takes two at one time.
    for quarter, old, new in zip(tempo_map.quarters[1:], tempo_map.bpms, tempo_map.bpms[1:], strict=False):
        tempos += [(quarter, old), (quarter, new)]
    envelopes, mixer = _nest(main, "AutomationEnvelopes/Envelopes"), _nest(chain, "Mixer")
    lanes = ("TimeSignature", "EnumEvent", meters), ("Tempo", "FloatEvent", tempos)
    for number, (tag, kind, points) in enumerate(lanes):
        envelope = child(envelopes, "AutomationEnvelope", Id=number)
        _values(child(envelope, "EnvelopeTarget"), PointeeId=_parameter(mixer, tag, points[0][1], ids))
        events = _nest(envelope, "Automation/Events")
        for index, (time, value) in enumerate([(_BEFORE_TIME, points[0][1]), *points[1:]]):
            child(events, kind, Id=index, Time=time, Value=value)


def _meter_code(meter: Meter) -> int:
    return meter.numerator - 1 + _DENOMINATOR_STEP * round(math.log2(meter.denominator))
