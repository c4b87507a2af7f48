"""Learning scores from data."""
