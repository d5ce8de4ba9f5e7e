"""From a scan and a pose to an observation: corrected pose, free space and unmapped things."""
