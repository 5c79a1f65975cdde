"""Files for horn gain measurements."""
