# Size convergence: every length of paper.yaml doubled, except the advance.

nu: [0.01, 0.05, 0.1, 0.2]

initiate:
  nx: 400
  ny: 200
  crack_length: 200
  seeds: 0:1000

propagate:
  nx: 1600
  ny: 400
  crack_length: 320
  advance: 200
  seeds: 0:100
