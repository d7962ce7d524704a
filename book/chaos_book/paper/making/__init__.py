"""Making the shipped data, and checking them."""
