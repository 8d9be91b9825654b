"""A few made-up files in place of each source, so that every recipe can run in seconds and offline."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pretty_midi
import soundfile

from tests import music

RATE = 22050
SOUNDFONT = Path("/usr/share/sounds/sf2/TimGM6mb.sf2")
DRUM_NAMES = [
    "kick",
    "stick",
    "clap",
    "snare",
    "open",
    "hat",
    "hat_pedal",
    "ride",
    "crash",
    "tom",
    "maraca",
    "bongo",
]
# One for each way in which the sampled players' files are named.
NOTE_NAMES = ["c3_vl2_rr1", "c3_m", "c3_f_rr1_cnd", "C3", "E", "sop_f_1", "alt_f_1", "ten_f_1", "bar_f_1"]


def song(path, bpm, *, drums_alone=False):
    midi, beat = pretty_midi.PrettyMIDI(initial_tempo=bpm), 60 / bpm
    drums, piano, bass = (
        pretty_midi.Instrument(p, is_drum=d) for p, d in ((0, True), (0, False), (33, False))
    )
    for index in range(128):
        start, root = index * beat, (0, 5, 7, 0)[index // 4 % 4]
        played = {
            drums: (38 if index % 2 else 36, 42),
            piano: (60 + root, 64 + root, 67 + root),
            bass: (36 + root,),
        }
        for part, pitches in played.items():
            part.notes += [pretty_midi.Note(90, pitch, start, start + 0.9 * beat) for pitch in pitches]
    midi.instruments = [drums] if drums_alone else [drums, piano, bass]
    path.parent.mkdir(parents=True, exist_ok=True)
    midi.write(str(path))


def tones(folder, names, suffix=".wav"):
    folder.mkdir(parents=True, exist_ok=True)
    time = np.arange(RATE) / RATE
    for name in names:
        soundfile.write(folder / f"{name}{suffix}", np.sin(2 * np.pi * 131 * time) * np.exp(-3 * time), RATE)


def lay_out(manifest, data, share):
    """Write a stand-in for every source, and return the manifest at a tiny size, pinned to them."""
    from scripts.train import sources
    from scripts.train.synth import multisamples

    for source in manifest.sources.values():
        folder = sources.folder_of(source, data)
        if source.name == "groove":
            for bpm in (60, 80, 105, 140, 180):
                song(folder / f"drummer1/session1/1_rock_{bpm}_beat_4-4.mid", bpm, drums_alone=True)
            song(folder / "drummer1/session1/2_rock_100_fill_4-4.mid", 100, drums_alone=True)
        elif source.kind == "midi":
            song(folder / "song.mid", 110)
        elif source.kind == "installed":
            (path := share / source.files[0].partition("*")[0]).parent.mkdir(parents=True, exist_ok=True)
            if path.suffix == ".sf2":
                path.symlink_to(SOUNDFONT)
            elif "*" in source.files[0]:
                tones(path / "kit" if "**" in source.files[0] else path, DRUM_NAMES)
            else:
                path.touch()
        else:
            tones(folder, ["unused"])
    for subfolder, _, _ in multisamples.RECORDED.values():
        tones(data / "sounds" / subfolder, NOTE_NAMES)
    tones(data / "sounds/old-piano-FB/samples", ["C3"], ".flac")
    track = next(source for source in manifest.sources.values() if source.kind == "music")
    soundfile.write(
        sources.folder_of(track, data) / "track.wav", music.play(music.steady(110, 30)), music.RATE
    )
    return replace(
        manifest,
        sources={n: replace(s, digest=sources.digest(s, data)) for n, s in manifest.sources.items()},
        sets={
            name: replace(s, shards=1, takes=2, sources=[track.name] if s.teacher else s.sources)
            for name, s in manifest.sets.items()
        },
        recipes={
            name: replace(r, stages=[replace(stage, steps=1) for stage in r.stages])
            for name, r in manifest.recipes.items()
        },
    )
