"""Units, the states that they can be in, and their readers."""
