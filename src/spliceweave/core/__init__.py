"""What every other package stands on.

`Sequences` holds bases as codes, `Scoring` the scores, and `Alignment` what every aligner returns.
`Isoform` and `Junction` are annotation. `checks` guards the public functions with
`SpliceweaveError`, and `jit`, `simd` and `threads` make kernels run.
"""
