"""A network as text, as a file, and as other libraries' objects."""
