"""Libraries, transforms, thresholds, and the plots that explore a cube."""
