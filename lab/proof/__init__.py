"""Decide a property for all the markets of one size, from the rule's own Python, with Z3."""
