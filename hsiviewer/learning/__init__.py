"""What any task needs in order to learn: cached features, several cubes as one, other light, and folds."""
