"""Figures for VARR runs."""
