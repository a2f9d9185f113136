"""Everything that needs no screen. Private: see docs/architecture.md for what is public."""
