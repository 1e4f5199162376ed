"""The version of the package, recorded with every result."""

VERSION = "0.3.0"
