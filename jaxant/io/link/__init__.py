"""Files for link budgets."""
