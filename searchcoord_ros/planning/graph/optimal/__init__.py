"""The reference for finding: a near-optimal plan, and a proof of how near it is."""
