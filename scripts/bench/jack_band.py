"""A JACK client that plays a mono file from band:out, and records band:midi.

A line on standard input starts the file, and an empty line is printed at its end. When the input closes,
each MIDI message is printed after its time in the file, counted in JACK's samples.
"""

import sys
import threading

import jack
import soundfile


class Band:
    def __init__(self, path: str) -> None:
        self.take = soundfile.read(path, dtype="float32")[0]
        self.is_wanted, self.has_ended = False, threading.Event()
        self.frame = 0
        self.first_frame: int | None = None
        self.recorded: list[tuple[int, bytes]] = []
        self.client = jack.Client("band", no_start_server=True)
        self.out = self.client.outports.register("out")
        self.midi = self.client.midi_inports.register("midi")
        self.client.set_process_callback(self.process)

    def process(self, frames: int) -> None:
        if self.is_wanted and self.first_frame is None:
            self.first_frame = self.frame
        buffer = self.out.get_array()
        buffer[:] = 0
        if self.first_frame is not None:
            block = self.take[self.frame - self.first_frame :][:frames]
            buffer[: len(block)] = block
            if not len(block):
                self.has_ended.set()
        self.recorded += [(self.frame + at, bytes(data)) for at, data in self.midi.incoming_midi_events()]
        self.frame += frames


def main() -> None:
    band = Band(sys.argv[1])
    rate = band.client.samplerate
    threading.Thread(target=lambda: band.has_ended.wait() and print(flush=True), daemon=True).start()
    with band.client:
        for _ in sys.stdin:
            band.is_wanted = True
    for frame, data in band.recorded:
        print((frame - (band.first_frame or 0)) / rate, data.hex())


if __name__ == "__main__":
    main()
