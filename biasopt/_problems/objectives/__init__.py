"""What to minimise, with a file for each objective. The registry knows them by name."""
