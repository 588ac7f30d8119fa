"""Many runs: sweeps, their comparison, and tuning."""
