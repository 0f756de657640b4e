"""A user's table to checked arrays: which column is which, and what each cell means."""
