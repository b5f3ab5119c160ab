"""Sample means and their honest errors. Nothing here knows what is being priced."""
