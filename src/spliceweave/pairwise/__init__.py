"""Dynamic programming on two sequences."""
