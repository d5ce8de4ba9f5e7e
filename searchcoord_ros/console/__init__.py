"""The operator's console and the searchers' phones: their agent and their web server."""
