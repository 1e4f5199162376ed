"""The formats that hsiviewer defines itself."""
