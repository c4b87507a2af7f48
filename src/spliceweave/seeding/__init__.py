"""From words to chains of gap-free matches.

A `Seed` is a spaced pattern, and a `SeedIndex` lists where a target has each word. Hits are
extended to high-scoring segment pairs (HSPs) as `HspSettings` say, and joined into `Chains`.
"""
