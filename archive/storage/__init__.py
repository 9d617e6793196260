"""The archive's folder, its files, and transactions on its database."""
