"""From the probabilities of a walk's moves to its π and τ, exactly or by estimates."""
