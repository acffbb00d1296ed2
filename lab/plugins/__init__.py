"""Users' own rules and strategies: how they are named, loaded, and kept as they stood."""
