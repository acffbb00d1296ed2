"""The settings of a rule that do best on a goal."""
