"""A campaign: the stages of runs that a study asks for, and the fits between them."""
