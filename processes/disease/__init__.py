"""The course of an infection, and the first cases."""
