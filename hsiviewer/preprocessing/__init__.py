"""Prepares spectra for any task: bad bands, paired bands, libraries, filters, PCA and MNF, and band math."""
