"""Run a rule's own Python on every bid at once, and cut the plane into the pieces that it makes."""
