"""A short cut for maps: what a zone's ruptures do is tabulated once, and shared by many sites."""
