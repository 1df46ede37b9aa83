"""What is done about an outbreak."""
