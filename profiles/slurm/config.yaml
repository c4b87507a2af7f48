# Needs snakemake-executor-plugin-slurm. See docs/clusters.md.
executor: slurm
jobs: 100
cores: 800
max-threads: 8
retries: 2 # Each attempt asks for twice the memory and time of the last.
latency-wait: 60
keep-going: true
# default-resources:
#   slurm_partition: normal
#   slurm_account: mine
