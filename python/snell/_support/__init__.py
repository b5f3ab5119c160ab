"""What every layer uses: argument checks, limits, immutable values, display and files."""
