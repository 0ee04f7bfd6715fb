"""Plain scripts that know nothing of stochsim. Each is seeded, and `main()` does its work."""
