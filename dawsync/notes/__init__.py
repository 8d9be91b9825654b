"""Notes. There is one listener for chords, one for single lines and one for drums.

Each takes audio block by block and gives `NoteEvent`s. `instruments.py` is the table that says which
listener an instrument gets, and `recognition.py` chooses from it when the user does not.
"""
