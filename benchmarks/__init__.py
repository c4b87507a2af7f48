"""Speed, memory and accuracy beside the peers. Run each script as `python -m benchmarks.NAME`."""
