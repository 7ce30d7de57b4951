"""Whether a run has reached a minimum: a quick check for smooth values, and two thorough ones."""
