"""What happens when everybody bids strategically, and when the generator does."""
