"""Centralised multi-agent path finding: PIBT, LaCAM* and large neighbourhood search."""
