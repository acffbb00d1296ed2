"""The sellers in the model: farms that announce, see their output, deliver and learn."""
