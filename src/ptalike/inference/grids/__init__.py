"""Dense likelihood grids from sparse nodes."""
