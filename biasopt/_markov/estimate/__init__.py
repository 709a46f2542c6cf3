"""Estimates of values and gradients, by iterative solves and random probes.

1. Nodes with few neighbours are eliminated first, exactly (`factors`). That removes the thin
   branches in which a biased walker lingers, and leaves a smaller walk that mixes better.
2. That walk is solved by BiCGSTAB (van der Vorst, 1992), with incomplete factors as the
   preconditioner (`krylov`). Residuals are weighted by π, so a rare node is solved as well as a
   hub.
3. The diagonal of G for those factors is known exactly, so probes measure only the difference from
   it, which removes much of the noise (`green`).

A solve that does not converge gives no number. The standard error also grows with the narrowest
bottleneck (`wells`), and a value that it swamps is refused.
"""
