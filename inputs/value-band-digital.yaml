# A cash-or-nothing option in price coordinates, refined where its value lies in a band. It is worth 0.25355026.
# This is the set-up of the adaptive multigrid paper; docs/benchmarks/growth.md gives its speed and its error.
app: black-scholes
market:
  rate: 0.03
  spots: [100, 100]
  volatilities: [0.5, 0.5]
  correlations: [0.5]
option:
  payoff: if(min(s1, s2) >= 100, 1, 0)
  maturity: 1
domain:
  upper: [1200, 1200]
mesh:
  coordinates: price
  base_cells: 64
  levels: 4                   # the base and three refinements; the paper also uses four and five
  refine_where: u > 0.3 and u < 10
  regrid_every: 5
solver:
  steps: 1024
