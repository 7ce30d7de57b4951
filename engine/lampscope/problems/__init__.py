"""What is optimized: spaces, objectives, programs and problem files."""
