"""Studies of injections."""
