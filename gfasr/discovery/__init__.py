"""What the data say by themselves about a selection. Arrays only, and never labels or metadata."""
