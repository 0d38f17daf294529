"""What a campaign costs beyond its simulator, and a soak of kills."""
