"""The keys and columns that a scenario may have, their limits, and the error for breaking them."""
