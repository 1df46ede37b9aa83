"""Pieces that several mechanisms use. None of them is a process of its own."""
