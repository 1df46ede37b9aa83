"""What is simulated: scenario and population files, parameters and their validation."""
