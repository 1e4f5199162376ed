"""The Detect tab, with its tools and result panels."""
