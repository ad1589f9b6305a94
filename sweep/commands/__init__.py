"""The `sweep` command: one module for each subcommand."""
