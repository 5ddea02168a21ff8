"""Plotly figures, for the browser and for reports alike."""
