"""What is worked out for a building of several floors."""
