"""The analyses of what the searches have found."""
