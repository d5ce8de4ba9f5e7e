"""From a building of Open-RMF's traffic editor to maps, and to places on them."""
