"""What is behind `stochsim.capi`."""
