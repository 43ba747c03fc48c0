"""What a run has come to: its result, score and trace, and their words."""
