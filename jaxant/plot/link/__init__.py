"""Figures for link budgets."""
