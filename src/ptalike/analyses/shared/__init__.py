"""What several analyses use: summaries of grids, and the stages of a campaign of injections."""
