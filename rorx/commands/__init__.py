"""One module for each command or pair of commands. They import the library inside their functions, to start fast."""
