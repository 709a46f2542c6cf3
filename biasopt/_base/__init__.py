"""What every layer may use: errors, notices, interrupts, threads, memory, files and packing."""
