"""Other ways to compute the Hellings-Downs likelihood. Each file's name is a model's label."""
