"""The experiments of the papers that spliceweave is built from, repeated: `make paper`.

Each takes a `Setup` and returns a `Replication`, in which a `SideBySide` sets a published value
beside ours.
"""
