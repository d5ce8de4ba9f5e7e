"""The searchcoord command: one module per verb."""
