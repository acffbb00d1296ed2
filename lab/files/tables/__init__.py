"""From a sheet to its tables, each a header and the rows under it."""
