"""The maps of a study, and the seeds that are drawn on them."""
