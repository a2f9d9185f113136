"""Monte Carlo studies, which call the same methods as a real analysis."""
