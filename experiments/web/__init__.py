"""What the lab and the class share: the server, its guard and the pages."""
