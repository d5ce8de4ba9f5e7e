"""Real lifts, worked by Open-RMF or by the operator at the robots' request."""
