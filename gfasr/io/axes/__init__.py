"""Which axis holds the samples, and the names and annotation of both."""
