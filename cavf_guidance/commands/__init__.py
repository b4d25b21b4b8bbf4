"""One module for each command of `cavf`, with `add_arguments(parser)` and `run(args)`, and what they share."""
