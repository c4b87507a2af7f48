# Snakemake applies this to every run of this Snakefile, so that after a kill the same command
# finishes the work. The workflow takes a lock of its own, which ends with the process.
rerun-incomplete: true
nolock: true
scheduler: greedy
