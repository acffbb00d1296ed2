"""What all studies share: the runner, its output folder, estimates and reports."""
