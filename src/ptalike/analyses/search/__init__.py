"""A search of an array's own residuals."""
