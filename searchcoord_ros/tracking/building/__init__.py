"""The belief for a building of several floors."""
