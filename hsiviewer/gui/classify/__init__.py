"""The Classify tab, with its result panels and dialogs."""
