"""Groups and panels, carried to another cohort."""
