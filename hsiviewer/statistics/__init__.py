"""Describes the spectra of a scene: their mean and covariance, their feature spaces and their clusters."""
