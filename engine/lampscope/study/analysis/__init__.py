"""What can be computed about a study's rows and maps."""
