"""The image: its canvas, layers, tools and legend."""
