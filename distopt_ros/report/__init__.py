"""What people see of a run: figures, the HTML page and terminal output."""
