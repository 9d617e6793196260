"""Parameters are declared once. Flags, queries, the schema and forms derive from that."""
