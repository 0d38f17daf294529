"""Writing input values into the text of a template."""
