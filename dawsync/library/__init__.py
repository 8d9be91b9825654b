"""Many files: finding them, remembering their results, and sharing out the work."""
