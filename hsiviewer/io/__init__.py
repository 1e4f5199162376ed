"""Reads and writes files. `inputs` opens whatever a user gives, and `registry` chooses an image's reader."""
