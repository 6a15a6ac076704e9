# The tutorial in docs/tutorials/bridging.md. Its three failure strains are one sweep:
#
#     netfrac propagate --config examples/configs/brittle.yaml

nx: 200
ny: 40
crack_length: 50
advance: 60
nu: 0.1
eps_max: [0.1, 0.2, 1]
out: brittle.zarr

initiate:
  seeds: 0:1000

propagate:
  seeds: 0:40
