from dawsync.timeline.keys import camelot


def test_camelot():
    keys = "A minor", "C major", "G major", "G# minor", "B major", "E major"
    assert " ".join(map(camelot, keys)) == "8A 8B 9B 1A 1B 12B"
