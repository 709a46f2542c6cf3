"""The contracts: problem, space, engine, solver, search, run and identity."""
