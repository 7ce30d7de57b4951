"""The selection, groups and labels."""
