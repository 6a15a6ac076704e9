# A small system, on which every stage takes seconds. `make demo` uses it.
#
#     netfrac propagate --config examples/configs/quick.yaml
#
# Keys are the flags' names. A stage's own section beats the keys at the top.

nx: 160            # nodes per row
ny: 40             # rows; even
crack_length: 40   # the pre-crack, in rest lengths
advance: 60        # how far the crack must grow, in half rest lengths
nu: [0.05, 0.1]    # fractions of missing bonds
seeds: 0:40        # as in Python, the end is excluded

initiate:
  seeds: 0:800

gloc-scan:
  seeds: 0:10
