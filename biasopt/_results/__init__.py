"""Results and comparisons, with their statistics and tables.

A comparison's statistics all read `attempts`, which holds the finished and the failed runs, and
`ranking` alone decides which solver is the better. A file in `tables` makes a `Table` of them,
`tables.catalogue` adds its caveats, and a file in `formats` writes it.
"""
