"""Single lines: swift-f0 follows the pitch, and we cut its track into notes and name them.

Pitches are MIDI numbers with fractions until `tuning.py` rounds them. Times are frames of 16 ms until
`listener.py` makes seconds of them.
"""
