"""Pure functions from a study to a Plotly figure."""
