# The tutorial in docs/brittle.md. Give the failure strain as a flag:
#
#     netfrac propagate --config examples/configs/brittle.yaml --eps-max 0.1

nx: 200
ny: 40
crack_length: 50
advance: 60
nu: 0.1
out: brittle.zarr

initiate:
  seeds: 0:1000

propagate:
  seeds: 0:40
