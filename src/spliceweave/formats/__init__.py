"""Every file format that spliceweave reads or writes."""
