"""The fields of a form. Each is drawn from what the form holds, and turns that back into its option's value."""
