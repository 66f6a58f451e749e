"""From bytes to text, and from text, sheets and frames to a grid of cells."""
