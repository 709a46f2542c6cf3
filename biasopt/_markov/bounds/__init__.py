"""Values that no walk without memory is below. Nothing here is compiled."""
