"""Drives on a floor, for robots that have bodies and no common clock."""
