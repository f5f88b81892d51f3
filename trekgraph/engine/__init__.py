"""What a rule gets for free: listing, the search for the largest terms, and summation."""
