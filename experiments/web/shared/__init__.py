"""What the lab and the class share: the server, its guard, and what a request may name."""
