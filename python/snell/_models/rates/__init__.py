"""Models of interest rates. They have bonds and no assets."""
