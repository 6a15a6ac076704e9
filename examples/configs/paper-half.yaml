# Size convergence: every length of paper.yaml halved, except the advance.

nu: [0.01, 0.05, 0.1, 0.2]

initiate:
  nx: 100
  ny: 50
  crack_length: 50
  seeds: 0:2000

propagate:
  nx: 400
  ny: 100
  crack_length: 80
  advance: 200
  seeds: 0:100
