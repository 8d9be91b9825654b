"""A DAWproject, for Bitwig, Studio One and Cubase: a ZIP with the project and its audio."""

import tempfile
import zipfile
from pathlib import Path
from xml.etree.ElementTree import Element

import dawsync
from dawsync.audio.source import Audio
from dawsync.audio.write import layout_like, write_blocks
from dawsync.formats import common, midi
from dawsync.formats.common import child
from dawsync.timeline.results import Timeline
from dawsync.timeline.tempo_map import TempoMap

_AUDIO = "audio/recording.wav"  # a fixed name, which every unzipper reads alike


def write(timeline: Timeline, path: Path, destination: Path) -> None:
    tempo_map, name = timeline.tempo_map, common.title(timeline)
    root = Element("Project", version="1.0")
    child(root, "Application", name="dawsync", version=dawsync.__version__)
    transport = child(root, "Transport")
    limits = {"min": min(20.0, tempo_map.bpms.min()), "max": max(666.0, tempo_map.bpms.max())}
    child(transport, "Tempo", id="tempo", unit="bpm", value=tempo_map.bpms[0], **limits)
    meter = tempo_map.meters[0][1]
    child(transport, "TimeSignature", id="meter", numerator=meter.numerator, denominator=meter.denominator)
    structure, arrangement = child(root, "Structure"), child(root, "Arrangement")
    lanes = child(arrangement, "Lanes", timeUnit="beats")
    length = tempo_map.quarters_at(timeline.duration)

    def clip(track: str, title: str) -> Element:
        element = child(structure, "Track", id=track, name=title, contentType=track, loaded=True)
        child(element, "Channel", id=f"{track}-channel", role="regular", audioChannels=2, destination="out")
        clips = child(child(lanes, "Lanes", track=track), "Clips")
        return child(clips, "Clip", time=0, duration=length, playStart=0, name=title)

    if audio := common.project_audio(timeline, destination):
        _add_audio(clip("audio", name), timeline, length)
    if timeline.notes:
        _add_notes(clip("notes", "Notes"), timeline)
    master = child(structure, "Track", id="master", name="Master", contentType="audio notes", loaded=True)
    child(master, "Channel", id="out", role="master", audioChannels=2)
    if marks := list(common.markers(timeline)):
        markers = child(arrangement, "Markers", timeUnit="beats")
        for time, label in marks:
            child(markers, "Marker", time=tempo_map.quarters_at(time), name=label)
    _add_automation(arrangement, tempo_map)
    metadata = Element("MetaData")
    child(metadata, "Title").text = name
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        archive.writestr("project.xml", common.xml_bytes(root))
        archive.writestr("metadata.xml", common.xml_bytes(metadata))
        if audio:
            _embed(archive, audio, path.parent)


def _add_audio(outer: Element, timeline: Timeline, length: float) -> None:
    """Bitwig nests an audio clip in an outer clip, and so do we."""
    inner = child(
        child(outer, "Clips"), "Clip", time=0, duration=length, contentTimeUnit="beats", playStart=0
    )
    warps = child(inner, "Warps", timeUnit="beats", contentTimeUnit="seconds")
    recording = timeline.recording
    shape = {"channels": recording.channels, "sampleRate": recording.sample_rate}
    child(
        child(warps, "Audio", algorithm="stretch", duration=recording.duration, **shape), "File", path=_AUDIO
    )
    for quarter, seconds in common.warp_points(timeline):
        child(warps, "Warp", time=quarter, contentTime=seconds)


def _add_notes(clip: Element, timeline: Timeline) -> None:
    notes = child(clip, "Notes")
    for start, end, pitch, velocity in midi.ticked_notes(timeline.tempo_map, timeline.notes):
        span = {"time": start / midi.TICKS, "duration": (end - start) / midi.TICKS}
        child(notes, "Note", **span, channel=0, key=pitch, vel=velocity / 127, rel=0.5)


def _add_automation(arrangement: Element, tempo_map: TempoMap) -> None:
    tempos = child(arrangement, "TempoAutomation", timeUnit="beats", unit="bpm")
    child(tempos, "Target", parameter="tempo")
    for quarter, bpm in zip(tempo_map.quarters, tempo_map.bpms, strict=True):
        child(tempos, "RealPoint", time=quarter, value=bpm, interpolation="hold")
    meters = child(arrangement, "TimeSignatureAutomation", timeUnit="beats")
    child(meters, "Target", parameter="meter")
    for quarter, meter in tempo_map.meters:
        child(
            meters,
            "TimeSignaturePoint",
            time=quarter,
            numerator=meter.numerator,
            denominator=meter.denominator,
        )


def _embed(archive: zipfile.ZipFile, audio: Audio, scratch: Path) -> None:
    """Always a WAV: DAWs disagree on where a compressed file starts."""
    if audio.path and audio.stream.container in ("WAV", "WAVEX", "RF64") and not audio.stream.damage:
        archive.write(audio.path, _AUDIO, zipfile.ZIP_STORED)
        return
    with tempfile.TemporaryDirectory(dir=scratch, prefix=".dawsync-") as folder:
        wav, (container, subtype) = Path(folder, "audio.wav"), layout_like(audio, "WAV")
        write_blocks(wav, audio.blocks("float64"), audio.sample_rate, audio.channels, container, subtype)
        archive.write(wav, _AUDIO, zipfile.ZIP_STORED)
