import base64
import struct

import mutagen
import pytest
from mutagen import id3
from serato_tools.track_beatgrid import TrackBeatgrid
from serato_tools.track_cues_v1 import TrackCuesV1
from serato_tools.track_cues_v2 import TrackCuesV2

import dawsync
from dawsync.timeline.track import Cue
from tests.formats.dj.crate import TAGGABLE, TRACK, tag, write_audio

MY_GRID = struct.pack(">BBIffB", 1, 0, 1, 0.25, 67.0, 0)
NAMES = {
    "BeatGrid": ("SERATO_BEATGRID", "beatgrid"),
    "Markers2": ("SERATO_MARKERS_V2", "markersv2"),
    "Markers_": ("", "markers"),
    "Autotags": ("SERATO_AUTOGAIN", "autgain"),
}


def put(path, **objects):
    """Store objects as Serato does."""
    file = mutagen.File(path)
    if file.tags is None:
        file.add_tags()
    for name, data in objects.items():
        text = base64.b64encode(f"application/octet-stream\0\0Serato {name}\0".encode() + data).rstrip(b"=")
        if path.suffix == ".flac":
            file[NAMES[name][0]] = text.decode() + "A"
        elif path.suffix == ".m4a":
            file[f"----:com.serato.dj:{NAMES[name][1]}"] = [text + b"A"]
        else:
            file.tags.add(id3.GEOB(0, "application/octet-stream", "", f"Serato {name}", data))
    file.save()
    return path


def stored(path, name):
    file = mutagen.File(path)
    if path.suffix not in (".flac", ".m4a"):
        return file[f"GEOB:Serato {name}"].data
    vorbis, mp4 = NAMES[name]
    text = file[vorbis][0].encode() if path.suffix == ".flac" else file[f"----:com.serato.dj:{mp4}"][0]
    assert text.endswith(b"A")
    return base64.b64decode(text[:-1] + b"==").partition(f"Serato {name}\0".encode())[2]


def markers2(*entries):
    data = b"".join(kind + b"\0" + struct.pack(">I", len(body)) + body for kind, body in entries)
    return (b"\1\1" + base64.b64encode(b"\1\1" + data + b"\0")).ljust(470, b"\0")


def cue(pad, milliseconds, name=b""):
    return b"CUE", struct.pack(">xBIx3s2x", pad, milliseconds, b"\xcc\0\0") + name + b"\0"


def pads(path):
    entries = TrackCuesV2(stored(path, "Markers2")).entries
    return {e.index: (e.name, e.position) for e in entries if isinstance(e, TrackCuesV2.CueEntry)}


@pytest.mark.parametrize("suffix", TAGGABLE)
def test_grid_cues_tempo_and_key_are_read_back(tmp_path, suffix):
    path = write_audio(tmp_path / f"a.{suffix}")
    assert tag(path) == ["new grid at 120.00 BPM", "3 cues added", "key tag Am", "BPM tag 120"]
    assert tuple(TrackBeatgrid(stored(path, "BeatGrid")).entries[0]) == (0.5, 120)
    assert list(pads(path).values()) == [("First downbeat", 500), ("Mix in", 500), ("Mix out", 160500)]
    names = {"flac": ("BPM", "INITIALKEY"), "m4a": ("tmpo", "----:com.apple.iTunes:initialkey")}
    bpm, key = (mutagen.File(path)[name][0] for name in names.get(suffix, ("TBPM", "TKEY")))
    assert int(bpm) == 120 and key in ("Am", b"Am")
    assert tag(path) == []


@pytest.mark.parametrize("suffix", TAGGABLE)
@pytest.mark.parametrize(("is_locked", "keep_grids"), [(True, False), (False, True), (False, False)])
def test_a_grid_stays_if_it_is_locked_or_all_are_kept(tmp_path, suffix, is_locked, keep_grids):
    lock, analysed = markers2((b"BPMLOCK", bytes([is_locked]))), b"\1\00167.00\0-3.257\0000.000\0"
    path = put(write_audio(tmp_path / f"a.{suffix}"), BeatGrid=MY_GRID, Markers2=lock, Autotags=analysed)
    changes, is_kept = tag(path, keep_grids), is_locked or keep_grids
    assert (stored(path, "BeatGrid") == MY_GRID) == is_kept
    assert stored(path, "Autotags") == (analysed if is_kept else analysed.replace(b"67", b"120"))
    assert changes[-1] == ("BPM tag 67" if is_kept else "BPM tag 120")
    assert TrackCuesV2(stored(path, "Markers2")).entries[-1].enabled == is_locked and len(pads(path)) == 3


def test_the_empty_grid_that_serato_leaves_is_not_kept(tmp_path):
    path = put(write_audio(tmp_path / "a.mp3"), BeatGrid=b"\1\0\0\0\0\0\0")
    assert tag(path, keep_grids=True)[0].startswith("new grid")


@pytest.mark.parametrize("suffix", ["mp3", "flac"])
def test_our_cues_take_only_the_free_pads(tmp_path, suffix):
    mine = [(b"COLOR", b"\0\1\2\3"), *(cue(pad, pad, b"Mine") for pad in (0, 2, 3, 5, 7)), (b"NEW", b"?")]
    path = put(write_audio(tmp_path / f"a.{suffix}"), Markers2=markers2(*mine))
    tag(path, cues=(*TRACK.cues[:2], Cue("Drop", 30), TRACK.cues[2]))
    ours = {1: ("First downbeat", 500), 4: ("Mix in", 500), 6: ("Mix out", 160500)}
    assert pads(path) == {pad: ("Mine", pad) for pad in (0, 2, 3, 5, 7)} | ours
    entries = base64.b64decode(stored(path, "Markers2")[2:].rstrip(b"\0") + b"==")
    assert all(kind + b"\0" + struct.pack(">I", len(body)) + body in entries for kind, body in mine)


def test_the_older_list_of_cues_is_kept_in_step(tmp_path):
    rest = b"\x7f" * 5 + b"\0" + b"\x7f" * 5 + bytes(4)
    mine, unset, loop = (
        b"\0\0\0\0\x09" + rest + b"\1\0",
        b"\x7f" * 5 + rest + b"\0\0",
        b"\x7f" * 5 + rest + b"\3\0",
    )
    old = b"\2\5\0\0\0\x0e" + mine + 4 * unset + 9 * loop + b"\7\x7f\x7f\x7f"
    tag(path := put(write_audio(tmp_path / "a.mp3"), Markers_=old))
    entries = TrackCuesV1(stored(path, "Markers_")).entries
    assert [entry.start_position for entry in entries[:5]] == [9, 500, 500, 160500, None]
    assert list(pads(path)) == [1, 2, 3]


def test_an_m4a_gets_the_older_list_only_if_our_cues_fill_it(tmp_path):
    tag(few := write_audio(tmp_path / "few.m4a"))
    assert list(pads(few)) == [5, 6, 7] and "----:com.serato.dj:markers" not in mutagen.File(few)
    tag(many := write_audio(tmp_path / "many.m4a"), cues=tuple(Cue("Drop", second) for second in range(6)))
    starts = [struct.unpack_from(">I", stored(many, "Markers_"), 6 + 19 * row)[0] for row in range(6)]
    assert starts == [0, 1000, 2000, 3000, 4000, 0xFFFFFFFF] and len(pads(many)) == 6


def test_a_key_tag_that_is_there_stays(tmp_path):
    (file := mutagen.File(path := write_audio(tmp_path / "a.flac"))).update(initialkey="5A")
    file.save()
    tag(path)
    assert mutagen.File(path)["INITIALKEY"] == ["5A"]


@pytest.mark.parametrize(
    "data", [b"\2\1AQEA", b"\1\1!!!!", markers2(cue(0, 0))[:16], markers2((b"CUE", b"\0"))]
)
def test_cues_that_we_cannot_read_are_never_written_over(tmp_path, data):
    before = put(path := write_audio(tmp_path / "a.mp3"), Markers2=data).read_bytes()
    with pytest.raises(dawsync.DawsyncError, match="a.mp3: .*damaged.*left as it is"):
        tag(path)
    assert path.read_bytes() == before
