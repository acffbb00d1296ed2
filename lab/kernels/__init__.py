"""The compiled core: selection, replacements and payments."""
