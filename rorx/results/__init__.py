"""What a result says: the accessor, the one summary, and verification."""
