"""The runs of a search, each made to a plan of its own."""
