"""Plain values: cubes, bands, labels, spectra, georeference and results."""
