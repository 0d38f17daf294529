"""Finding adapters by name, and loading those that users write."""
