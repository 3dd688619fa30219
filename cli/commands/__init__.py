"""One module for each command. `common` holds what they share."""
