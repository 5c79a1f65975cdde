"""Commands for VARR runs."""
