"""One HTML page on a model: how far to trust it, what it says, and an explorer."""
