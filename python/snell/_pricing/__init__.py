"""`price`, `fit` and `price_many`, and what they return."""
