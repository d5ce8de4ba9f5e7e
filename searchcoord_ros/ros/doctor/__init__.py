"""Checking a live system before a search."""
