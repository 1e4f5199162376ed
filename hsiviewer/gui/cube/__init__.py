"""Importing, describing and editing a cube."""
