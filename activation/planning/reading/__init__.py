"""What holds for a resource on a day, what is missing, and what that means for an order."""
