"""The open document: cubes, layers and undoable regions. It knows nothing of Qt."""
