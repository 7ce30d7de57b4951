"""The standard methods that ours are compared with."""
