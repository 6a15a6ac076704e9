"""From a command's settings to its ensembles, checked before anything is computed."""
