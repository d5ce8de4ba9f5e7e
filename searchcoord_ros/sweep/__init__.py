"""Search on the real floor: drives whose laser views leave an evader no way out."""
