"""What the Snakemake workflow needs beyond the library: its config, its plan and its jobs."""
