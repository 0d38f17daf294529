"""A model as C99, and the compiler that builds it."""
