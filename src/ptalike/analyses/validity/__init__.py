"""Where the expansions are safe."""
