"""Where a store lives: a journal file or a database."""
