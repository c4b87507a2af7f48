"""Ancestral sequences whose bases are probabilities."""
