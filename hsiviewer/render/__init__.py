"""From values to colours: stretches, composites and overlays."""
