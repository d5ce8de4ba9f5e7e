"""Who visits which place, and in what order: bids, tours and the robots' auction."""
