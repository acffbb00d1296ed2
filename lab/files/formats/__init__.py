"""From the bytes of a file, of whatever format, to sheets of raw cells."""
