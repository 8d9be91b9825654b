"""The one pass over the audio, and the spectrograms that the detectors share."""
