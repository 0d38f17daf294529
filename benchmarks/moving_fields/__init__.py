"""Fields whose features move or scale with the inputs."""
