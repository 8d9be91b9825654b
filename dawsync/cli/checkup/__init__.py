"""What `dawsync doctor` looks at. No check changes anything, makes a sound or uses the network."""

from dawsync.cli.checkup import analysing, connections, keeping
from dawsync.cli.checkup.checks import Check

SECTIONS = {
    "Installation": [
        Check("dawsync", analysing.version),
        Check("kernels", analysing.kernels, package="numba"),
        Check("models", analysing.models, package="onnxruntime"),
        Check("pitch", analysing.pitch, package="swift-f0"),
        Check("editor", analysing.editor),
        Check("pictures", analysing.pictures, package="matplotlib"),
    ],
    "Decoders": [
        Check("libsndfile", analysing.libsndfile, package="soundfile"),
        Check("FFmpeg", analysing.ffmpeg, package="av"),
        Check("resampler", analysing.resampler, package="soxr"),
    ],
    "Audio and MIDI, for `live` and `play`": [
        Check("inputs", connections.audio_inputs, is_optional=True, package="sounddevice"),
        Check("outputs", connections.audio_outputs, is_optional=True, package="sounddevice"),
        Check("MIDI", connections.midi, is_optional=True, package="mido"),
        Check("JACK", connections.jack, is_optional=True, package="JACK-Client"),
        Check("Link", connections.link, is_optional=True, package="LinkPython-extern"),
    ],
    "Plugins, for `fx` and `instrument`": [
        Check("host", connections.plugin_host, is_optional=True),
        Check("folders", connections.plugin_folders, is_optional=True),
    ],
    "The store": [
        Check("folder", keeping.folder),
        Check("corrections", keeping.corrections),
        Check("cache", keeping.cache, is_optional=True),
    ],
    "Extras": [Check(name, analysing.extra(name), is_optional=True) for name in analysing.EXTRAS],
}
