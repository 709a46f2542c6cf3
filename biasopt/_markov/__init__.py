"""The mathematics of a Markov chain, as numba kernels on the probabilities of arcs."""
