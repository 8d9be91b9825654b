"""A DAWproject, for Bitwig, Studio One and Cubase: a ZIP with the project and its audio."""

import zipfile
from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

import dawsync
from dawsync.audio.source import Audio
from dawsync.formats import common, midi
from dawsync.formats.common import child
from dawsync.formats.media import WAV, Media, can_play, write_decoded
from dawsync.support.writing import scratch_folder
from dawsync.timeline.notes import Note
from dawsync.timeline.results import Timeline
from dawsync.timeline.tempo_map import TempoMap

_TEMPO_RANGE = (20.0, 666.0)  # BPM, as Bitwig writes it; widened where the map needs more


def write(timeline: Timeline, path: Path, destination: Path, tracks: Sequence[Media]) -> None:
    """The map with its markers, a track for each recording, and tracks for the notes and the drums."""
    metadata = Element("MetaData")
    child(metadata, "Title").text = common.title(timeline)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        archive.writestr("project.xml", common.xml_bytes(_project(timeline, tracks)))
        archive.writestr("metadata.xml", common.xml_bytes(metadata))
        for number, track in enumerate(tracks, 1):
            _embed(archive, track.audio, _audio_name(number), path.parent)


def _audio_name(number: int) -> str:
    """Plain names, which every unzipper reads alike."""
    return "audio/recording.wav" if number == 1 else f"audio/recording-{number}.wav"


def _project(timeline: Timeline, tracks: Sequence[Media]) -> Element:
    tempo_map = timeline.tempo_map
    root = Element("Project", version="1.0")
    child(root, "Application", name="dawsync", version=dawsync.__version__)
    _add_transport(child(root, "Transport"), tempo_map)
    structure, arrangement = child(root, "Structure"), child(root, "Arrangement")
    lanes = child(arrangement, "Lanes", timeUnit="beats")

    def add_track(key: str, content: str, title: str) -> Element:
        track = child(structure, "Track", id=key, name=title, contentType=content, loaded=True)
        child(track, "Channel", id=f"{key}-channel", role="regular", audioChannels=2, destination="out")
        return child(child(lanes, "Lanes", track=key), "Clips")

    for number, track in enumerate(tracks, 1):
        _add_audio(add_track(f"audio-{number}", "audio", track.title), track, _audio_name(number), tempo_map)
    for title, notes in midi.named_parts(timeline.notes).items():
        clips, length = add_track(title.lower(), "notes", title), tempo_map.quarters_at(timeline.duration)
        _add_notes(child(clips, "Clip", time=0, duration=length, playStart=0, name=title), notes, tempo_map)
    master = child(structure, "Track", id="master", name="Master", contentType="audio notes", loaded=True)
    child(master, "Channel", id="out", role="master", audioChannels=2)
    if marks := list(common.markers(timeline)):
        markers = child(arrangement, "Markers", timeUnit="beats")
        for time, label in marks:
            child(markers, "Marker", time=tempo_map.quarters_at(time), name=label)
    _add_automation(arrangement, tempo_map)
    return root


def _add_transport(transport: Element, tempo_map: TempoMap) -> None:
    bpms = [*_TEMPO_RANGE, *tempo_map.bpms]
    child(transport, "Tempo", id="tempo", unit="bpm", value=tempo_map.bpms[0], min=min(bpms), max=max(bpms))
    _, meter = tempo_map.meters[0]
    child(transport, "TimeSignature", id="meter", numerator=meter.numerator, denominator=meter.denominator)


def _add_audio(clips: Element, track: Media, file: str, tempo_map: TempoMap) -> None:
    """Bitwig nests an audio clip in an outer clip, and so do we."""
    audio = track.audio
    if not (points := common.warp_points(tempo_map, audio.duration)):
        return
    length, _ = points[-1]
    outer = child(clips, "Clip", time=0, duration=length, playStart=0, name=track.title)
    inner = child(
        child(outer, "Clips"), "Clip", time=0, duration=length, contentTimeUnit="beats", playStart=0
    )
    warps = child(inner, "Warps", timeUnit="beats", contentTimeUnit="seconds")
    shape = {"channels": audio.channels, "sampleRate": audio.sample_rate}
    child(child(warps, "Audio", algorithm="stretch", duration=audio.duration, **shape), "File", path=file)
    for quarter, seconds in points:
        child(warps, "Warp", time=quarter, contentTime=seconds)


def _add_notes(clip: Element, notes: Sequence[Note], tempo_map: TempoMap) -> None:
    """Notes last as long as they sound, so they need no pedal. Each has its own bend."""
    element, channel = child(clip, "Notes"), midi.DRUM_CHANNEL if notes[0].drum else 0
    bends = {(round(tempo_map.quarters_at(note.start) * midi.TICKS), note.pitch): note.bend for note in notes}
    for start, end, pitch, velocity in midi.ticked_notes(tempo_map, notes):
        quarters = (end - start) / midi.TICKS
        played = {"channel": channel, "key": pitch, "vel": velocity / 127, "rel": 0.5}
        note = child(element, "Note", time=start / midi.TICKS, duration=quarters, **played)
        if bend := bends.get((start, pitch)):
            points = child(note, "Points", unit="semitones")
            child(points, "Target", expression="transpose")
            for time, cents in zip(np.linspace(0, quarters, len(bend), endpoint=False), bend, strict=True):
                child(points, "RealPoint", time=time, value=cents / 100, interpolation="linear")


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


def _embed(archive: zipfile.ZipFile, audio: Audio, name: str, folder: Path) -> None:
    """Always a WAV: DAWs disagree on where a compressed file starts."""
    if audio.path and can_play(audio, WAV):
        archive.write(audio.path, name, zipfile.ZIP_STORED)
        return
    with scratch_folder(folder) as scratch:
        write_decoded(audio, scratch / "audio.wav")
        archive.write(scratch / "audio.wav", name, zipfile.ZIP_STORED)
