"""A fit on a task, and the bounds on the price that it gives."""
