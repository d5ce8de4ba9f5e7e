"""One search from map to result files, whatever carries its messages."""
