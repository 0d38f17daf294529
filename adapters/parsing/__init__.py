"""From bytes to text, numbers and tables."""
