"""Many runs: strategies, sweeps, sensitivity analysis and executors."""
