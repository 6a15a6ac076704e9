"""The files that netfrac exchanges with other programs: bond lists, CSV and LAMMPS files."""
