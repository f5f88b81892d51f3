"""What the user gets back: typed values that print themselves."""
