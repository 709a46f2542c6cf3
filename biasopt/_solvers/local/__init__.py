"""The methods that `auto` combines on a walk."""
