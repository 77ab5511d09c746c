"""One module a command; each has `add_arguments(parser)` and `execute(arguments) -> exit status`."""
