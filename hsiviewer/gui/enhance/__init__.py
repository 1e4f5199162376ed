"""The Enhance tab: spectral super-resolution."""
