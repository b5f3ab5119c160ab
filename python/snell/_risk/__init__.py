"""Value at risk and exposure."""
