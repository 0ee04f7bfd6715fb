"""What the test layers share."""
