"""The results folder: the journal that makes a run durable, and the store it is folded into."""
