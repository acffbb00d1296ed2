"""When two amounts count as equal."""

# Two bids tie when they differ by less than this share of the bids being compared.
TOLERANCE = 1e-12

# Both are shares of the market's largest price. A bid on an open edge steps inside by INSET,
# well clear of the tie tolerance. Payoffs within NOISE of each other count as equal, so that
# a simple or robust bid is not given up for one that only shaves the inset.
INSET = 1e-10
NOISE = 5e-10
