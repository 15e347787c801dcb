"""Manchester syntax, https://www.w3.org/TR/owl2-manchester-syntax/, with the OWL API's rules."""
