"""Telling someone of each find and each ending."""
