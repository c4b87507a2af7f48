# Any scheduler with a submit command; this one is for PBS. Needs
# snakemake-executor-plugin-cluster-generic. See docs/clusters.md.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  sh "{workflow.basedir}/profiles/cluster/submit.sh"
  qsub -V -N {rule} -l select=1:ncpus={threads}:mem={resources.mem_mb}mb
  -l walltime=$(({resources.runtime} * 60))
cluster-generic-status-cmd: status.sh
cluster-generic-cancel-cmd: qdel
jobs: 100
cores: 800
max-threads: 8
retries: 2 # Each attempt asks for twice the memory and time of the last.
latency-wait: 60
keep-going: true
