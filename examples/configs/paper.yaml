# The paper's main-text ensembles. Give this file to any stage:
#
#     netfrac propagate --config examples/configs/paper.yaml
#
# Keys are the flags' names. Those at the top hold for every stage; a stage's own
# section beats them, and a flag beats both.

nu: [0.01, 0.05, 0.1, 0.2]  # fractions of missing bonds
eps_max: 1                  # a bond breaks at twice its rest length

initiate:
  nx: 200
  ny: 100
  crack_length: 100
  seeds: 0:10000            # as in Python, the end is excluded

single-bond-window:
  nx: 200
  ny: 100
  crack_length: 100
  half_width: 6

propagate:
  nx: 800
  ny: 200
  crack_length: 160
  advance: 200              # in lx, half a rest length
  seeds: 0:250

gloc-scan:
  nx: 800
  ny: 200
  crack_length: 160
  advance: 200
  seeds: 0:200              # 40,000 positions per nu
