"""The result store, its records and its backends."""
