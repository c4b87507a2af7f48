"""The experiments of the papers that spliceweave is built from, repeated: `make paper`."""
