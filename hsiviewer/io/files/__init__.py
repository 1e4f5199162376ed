"""What every format needs of the disk: side files, text, errors in reading, and the one way to write."""
