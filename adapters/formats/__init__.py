"""File formats whose structure is known: what arrays a file holds, and where their bytes lie."""
