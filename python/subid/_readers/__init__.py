"""Reading tables of bands."""
