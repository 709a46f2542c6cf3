"""A comparison's tables as data, with a file for each kind. `formats` turns them into text."""
