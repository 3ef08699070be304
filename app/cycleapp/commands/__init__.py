"""One module for each command, with `add(commands)`. Each imports the library only when run."""
