"""A file for each format in which a `Table` can be written. In all of them, names stay text."""
