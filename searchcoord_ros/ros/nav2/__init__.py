"""Driving through Nav2."""
