"""`python -m experiments` is the `bidlab` command."""

from experiments.cli import main

main()
