"""What a campaign costs beyond its simulator's time, and how it survives being killed."""
