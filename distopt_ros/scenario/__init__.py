"""Reading, validating and splitting scenarios, and building agents from them."""
