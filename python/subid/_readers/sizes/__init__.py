"""From labels, size columns and marker tables to sizes and plates."""
