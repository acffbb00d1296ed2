"""Can a rule be gamed at all? Hunt for the market that breaks it, and shrink what is found."""
