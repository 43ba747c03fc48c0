"""The `distopt` command: one module a subcommand."""
