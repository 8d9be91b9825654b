"""The page on which to see, hear and correct an analysis."""
