"""Users' tables, read as they come and written so that they stay text."""
