"""What a user can run, by task. Each method is one module that declares a `METHOD`."""
