"""UWB ranges, motion models and the belief about where the target is."""
