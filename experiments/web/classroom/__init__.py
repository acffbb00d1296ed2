"""A live auction for a whole class."""
