"""Figures for horn gain measurements."""
