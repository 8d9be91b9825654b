"""Runs the real Mixxx without a screen or a sound card, and reads what it stored.

`load` starts this file again as a program, in a network namespace that has nothing but loopback.
DAWSYNC_TEST_MIXXX may name another Mixxx than the one on the path.
"""

import contextlib
import os
import re
import sqlite3
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

PROGRAM = os.environ.get("DAWSYNC_TEST_MIXXX", "mixxx")
_DECKS = 4
_ANALYSED = "ReplayGain 2.0 (libebur128) result"  # in the log, once for each track
_QUESTION = "Choose music library"
_PATIENCE = 180  # seconds; every wait ends as soon as it can
_HOT_CUE, _FIRST_SOUND = 1, 8  # types of cue

# Mixxx's own detection is off, so any grid or key is ours.
_SETTINGS = """[Config]
Version {version}
hide_menubar 0
show_menubar_hint 0
[BPM]
BPMDetectionEnabled 0
[Key]
KeyDetectionEnabled 0
[Waveform]
FrameRate 2
[Skin]
show_4decks 1
[Library]
ShowRhythmboxLibrary 0
ShowBansheeLibrary 0
ShowITunesLibrary 0
ShowRekordboxLibrary 0
ShowSeratoLibrary 0
"""
_SOUND = f"""<!DOCTYPE SoundManagerConfig>
<SoundManagerConfig api="JACK Audio Connection Kit" deck_count="{_DECKS}" samplerate="44100" latency="5">
<SoundDevice portAudioIndex="1" name="system"><output type="Master" index="0" channel="0" channel_count="2"/>
</SoundDevice></SoundManagerConfig>"""


def version():
    """Mixxx 2.3 has no option that prints it and ends, so Debian is asked."""
    command = ["dpkg-query", "--show", "mixxx"] if PROGRAM == "mixxx" else [PROGRAM, "--version"]
    said = subprocess.run(command, capture_output=True, text=True, check=True, timeout=_PATIENCE)
    return re.search(r"\d+\.\d+\.\d+", said.stdout)[0]


def load(home, files):
    """Have Mixxx load the files and open `home`/collection.nml. Returns its database."""
    (home / ".mixxx").mkdir(parents=True)
    (home / ".mixxx/mixxx.cfg").write_text(_SETTINGS.format(version=version()))
    (home / ".mixxx/soundconfig.xml").write_text(_SOUND)
    server = f"dawsync-{os.getpid()}"
    names = {"HOME": home, "XDG_RUNTIME_DIR": home, "JACK_DEFAULT_SERVER": server, "LC_ALL": "C.UTF-8"}
    names |= {"JACK_NO_AUDIO_RESERVATION": "1", "JACK_NO_START_SERVER": "1"}
    subprocess.run(["unshare", "--net", sys.executable, __file__, *files], env=os.environ | names, check=True)
    return sqlite3.connect(home / ".mixxx/mixxxdb.sqlite")


def tracks(database):
    """By file name. Times are seconds on the timeline of Mixxx's own decoder."""
    rows = database.execute(
        "select l.id, filename, samplerate, bpm, bpm_lock, key, beats_version, beats"
        " from library l join track_locations t on t.id = l.location"
    )
    found = {}
    for number, name, rate, bpm, is_locked, key, kind, blob in rows.fetchall():
        cues = database.execute(
            "select type, label, position / 2.0 / ? from cues where track_id = ? order by hotcue",
            (rate, number),
        ).fetchall()
        found[name] = SimpleNamespace(
            bpm=bpm,
            key=key,
            is_locked=bool(is_locked),
            beats=[frame / rate for frame in _beat_frames(kind, blob)],
            first_sound=next(seconds for kind, _, seconds in cues if kind == _FIRST_SOUND),
            cues=[(label, seconds) for kind, label, seconds in cues if kind == _HOT_CUE],
        )
    return found


def _beat_frames(kind, blob):
    """Every beat of a variable grid, or one of a constant grid."""
    if not kind:
        return []
    beat_field = 2 if kind.startswith("BeatGrid") else 1
    return [dict(_fields(beat))[1] for field, beat in _fields(blob) if field == beat_field]


def _fields(message):
    """The numbers and values of a Protocol Buffers message."""
    stream = iter(message)

    def number():
        value = 0
        for place, byte in enumerate(stream):
            value |= (byte & 127) << 7 * place
            if byte < 128:
                return value - (1 << 64) if value >> 63 else value
        return None

    while tag := number():
        yield tag >> 3, number() if tag & 7 == 0 else bytes(next(stream) for _ in range(number()))


@contextlib.contextmanager
def _running(*command, log):
    with open(log, "w") as output, subprocess.Popen(command, stdout=output, stderr=output) as process:
        try:
            yield process
        finally:
            process.terminate()


def _wait_for(what, is_so, action=lambda: None, every=0.2):
    deadline = time.monotonic() + _PATIENCE
    while not is_so():
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        action()
        time.sleep(every)


def _xdotool(*words):
    return subprocess.run(["xdotool", *map(str, words)], capture_output=True).returncode == 0


def _press(*keys):
    _xdotool("key", "--delay", "100", *keys)


def _has_traktor_tracks():
    with contextlib.closing(sqlite3.connect(".mixxx/mixxxdb.sqlite", timeout=_PATIENCE)) as database:
        return database.execute("select count(*) from traktor_library").fetchone()[0] > 0


def _has_window(name):
    return _xdotool("search", "--onlyvisible", "--name", name)


def _session(files, is_first):
    log = Path("mixxx.log")
    with _running(PROGRAM, "--fullScreen", "--safeMode", "--logLevel", "debug", *files, log=log) as mixxx:
        _wait_for("the question for a folder", lambda: _has_window(_QUESTION))
        _wait_for("the question to go", lambda: not _has_window(_QUESTION), lambda: _press("Escape"))
        _wait_for("the analysis", lambda: log.read_text(errors="replace").count(_ANALYSED) >= len(files))
        if is_first:  # from the search box to the side bar, whose last item is Traktor
            _wait_for(
                "Traktor's library", _has_traktor_tracks, lambda: _press("ctrl+f", "Tab", "End"), every=1
            )
        _wait_for("Mixxx to end", lambda: mixxx.poll() is not None, lambda: _press("ctrl+q"), every=1)


def _main(files):
    os.chdir(os.environ["HOME"])
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    jack = [
        "jackd",
        "-n",
        os.environ["JACK_DEFAULT_SERVER"],
        "-r",
        "-d",
        "dummy",
        "-r",
        "44100",
        "-p",
        "1024",
    ]
    screen = [
        "Xvfb",
        "-displayfd",
        "1",
        "-screen",
        "0",
        "1440x1200x24",
        "-nolisten",
        "tcp",
        "-nolisten",
        "unix",
    ]
    with _running(*jack, log="jack.log"), _running(*screen, log="screen.log"):
        _wait_for("the screen", lambda: re.search(r"(?m)^\d+$", Path("screen.log").read_text()))
        os.environ["DISPLAY"] = ":" + re.search(r"(?m)^\d+$", Path("screen.log").read_text())[0]
        subprocess.run(["jack_wait", "--wait", "--timeout", str(_PATIENCE)], check=True, capture_output=True)
        with _running("openbox", log="openbox.log"):
            for first in range(0, len(files), _DECKS):
                _session(files[first : first + _DECKS], is_first=first == 0)


if __name__ == "__main__":
    _main(sys.argv[1:])
