"""The embedded simulator: drives, lasers and targets."""
