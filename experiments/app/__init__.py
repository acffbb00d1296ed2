"""The interactive lab, in Solara. `pages` is its entry point."""
