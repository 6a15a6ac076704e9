"""The layout of the strip with linear springs, whose sweeps run along its rows."""
