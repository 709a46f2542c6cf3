"""The built-in problems on a network, with their engines."""
