"""What a search needs to run with nobody watching: finding everyone, docks, cameras, repeats."""
