"""Files and other libraries' objects, to `Graph` and back."""
