"""Measurements for the speed study. The two sides of each ratio are timed in the same call."""
