"""Files for VARR runs."""
