"""Coordinated multi-robot search of buildings."""
