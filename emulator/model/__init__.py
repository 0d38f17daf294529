"""A fitted model as plain data: its predictions, its repair and its file."""
