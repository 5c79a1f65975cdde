"""Commands for horn gain measurements."""
