"""Where a study's rows come from: a table or a problem."""
