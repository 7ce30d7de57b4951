"""What to run next. Arrays of past results go in, and seeds come out."""
