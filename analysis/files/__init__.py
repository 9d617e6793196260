"""Reading a file of any supported format, and describing what it holds."""
