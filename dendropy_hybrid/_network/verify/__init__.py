"""Whether a network displays a tree: by a given choice of parents, or by any."""
