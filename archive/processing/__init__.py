"""Processing stored records, and keeping their versions."""
