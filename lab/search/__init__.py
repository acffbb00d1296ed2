"""The search for profitable misreports. Geometry proposes bids; only clearing scores them."""
