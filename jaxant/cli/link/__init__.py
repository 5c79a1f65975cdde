"""Commands for link budgets."""
