"""Which of the tested baskets are discoveries."""
