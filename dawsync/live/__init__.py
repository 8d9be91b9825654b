"""A clock for other machines, from a band as it plays or from an analysed file.

    inputs -> analyzer (network, decoder, follower) -> clock -> outputs (OSC, Link, MIDI, terminal)

`session` runs this in real time. Times are seconds of the input, unless they are called wall times,
which are on `time.perf_counter`.
"""
