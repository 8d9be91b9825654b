"""A crate of records: grids, keys, levels and cues for DJ programs, and a mix."""
