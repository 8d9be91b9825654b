"""The plain data that every other part reads: beats, meters, the tempo map and notes."""
