"""Alignment of genome to genome."""
