"""What netfrac writes for other programs: CSV, LAMMPS input and VTK."""
