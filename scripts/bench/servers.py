"""Real sound servers without hardware, for the benchmark and the tests. Needs root, on Linux.

Every process runs in a network namespace of its own, which has nothing but loopback. They meet through
sockets in the file system. Run one JACK server at a time: beside a second, clients have failed to start.
"""

import contextlib
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

RATE = 44100
DAWSYNC = (sys.executable, "-m", "dawsync")
_ALONE = ("unshare", "--net")
_PATIENCE_SECONDS = 60


class Studio:
    """A folder and an environment in which programs find our servers, and no others."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        (runtime := folder / "run").mkdir(mode=0o700)
        self.environment = os.environ | {
            "HOME": str(folder),
            "XDG_RUNTIME_DIR": str(runtime),
            "JACK_DEFAULT_SERVER": f"dawsync-{os.getpid()}",
            "JACK_NO_AUDIO_RESERVATION": "1",
            "JACK_NO_START_SERVER": "1",
            "PULSE_SERVER": f"unix:{runtime}/pulse-socket",
        }

    def run(self, *command: Any) -> subprocess.CompletedProcess[str]:
        """Run a program to its end."""
        return subprocess.run(
            [*_ALONE, *map(str, command)],
            env=self.environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=_PATIENCE_SECONDS,
        )

    @contextlib.contextmanager
    def running(self, *command: Any, output: int = subprocess.PIPE) -> Iterator[subprocess.Popen[str]]:
        """A program that is ended with the block, if it has not ended by then."""
        words, pipes = [*_ALONE, *map(str, command)], {"stdout": output, "stderr": output}
        with subprocess.Popen(
            words, env=self.environment, stdin=subprocess.PIPE, text=True, **pipes
        ) as process:
            try:
                yield process
            finally:
                process.terminate()
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(_PATIENCE_SECONDS)
                process.kill()

    def wait_for(self, text: str, *command: str) -> None:
        """Run a program again and again, until it prints this."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while text not in self.run(*command).stdout:
            if time.monotonic() > deadline:
                raise TimeoutError(f"{command[0]} never printed {text}")
            time.sleep(0.1)

    @contextlib.contextmanager
    def jack(self, period: int) -> Iterator[None]:
        """A JACK server. It waits for a late client, so that no audio is lost on a busy machine."""
        name = self.environment["JACK_DEFAULT_SERVER"]
        command = "jackd", "-n", name, "--sync", "-t", 2000, "-R", "-d", "dummy", "-r", RATE, "-p", period
        with self.running(*command, output=subprocess.DEVNULL):
            self.wait_for("system:capture_1", "jack_lsp")
            yield

    @contextlib.contextmanager
    def pulseaudio(self) -> Iterator[subprocess.Popen[str]]:
        """A PulseAudio server whose default input hears its default output."""
        socket = self.environment["PULSE_SERVER"].removeprefix("unix:")
        modules = (
            f"module-native-protocol-unix socket={socket} auth-anonymous=1",
            "module-null-sink sink_name=band",
        )
        command = (
            "pulseaudio",
            "-n",
            "--daemonize=no",
            "--exit-idle-time=-1",
            "-L",
            modules[0],
            "-L",
            modules[1],
        )
        with self.running(*command, output=subprocess.DEVNULL) as server:
            self.wait_for("band.monitor", "pactl", "list", "short", "sources")
            yield server

    @contextlib.contextmanager
    def band(self, take: Path) -> Iterator["Band"]:
        """The JACK client of `jack_band.py`."""
        with self.running(sys.executable, Path(__file__).with_name("jack_band.py"), take) as process:
            self.wait_for("band:midi", "jack_lsp")
            yield Band(process)


class Band:
    """Plays a take into JACK, and records MIDI on the same sample clock."""

    def __init__(self, process: subprocess.Popen[str]) -> None:
        self._process = process

    def play(self) -> None:
        """Start the take."""
        print(file=self._process.stdin, flush=True)

    def wait(self) -> None:
        """Return when the take has ended."""
        self._process.stdout.readline()

    def leave(self) -> list[tuple[float, bytes]]:
        """Quit, and return each MIDI message with its time in the take."""
        rows = map(str.split, self._process.communicate(timeout=_PATIENCE_SECONDS)[0].splitlines())
        return [(float(row[0]), bytes.fromhex(row[1])) for row in rows if row]
