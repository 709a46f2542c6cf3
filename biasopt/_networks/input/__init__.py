"""From a file to its text: limits, archives, encodings and numbers."""
