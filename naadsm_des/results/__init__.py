"""What came out: tables derived from events, and the results folder."""
