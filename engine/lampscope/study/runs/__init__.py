"""A problem's local runs: choosing, queueing, running and merging them."""
