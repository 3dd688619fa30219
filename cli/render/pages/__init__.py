"""What the two HTML pages are made of."""
