"""Charts are described once, and drawn by Plotly or Matplotlib."""
