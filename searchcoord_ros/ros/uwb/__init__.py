"""Ranges from UWB drivers."""
