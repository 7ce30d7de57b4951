"""One local run: its budget, its evaluations, and one method a file."""
