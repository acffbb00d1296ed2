"""From a table with known columns to LSEs, their bids, or a supply."""
