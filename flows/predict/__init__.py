"""What `towtank predict` reads, runs and draws."""
