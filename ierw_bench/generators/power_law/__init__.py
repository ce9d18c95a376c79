"""The benchmarks whose degrees and group sizes follow power laws: LFR, its variants, and ABCD."""
