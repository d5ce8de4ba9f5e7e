"""Replay page and pictures."""
