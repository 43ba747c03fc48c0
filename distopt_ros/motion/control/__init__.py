"""What turns a route into commands that are safe to send."""
