"""One module for each kind of topic: its messages, and reading them."""
