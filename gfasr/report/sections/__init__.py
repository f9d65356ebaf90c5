"""The parts of the page on one data set. Each module has `build(findings) -> Section`."""
