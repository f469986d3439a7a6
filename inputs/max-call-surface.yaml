# A call on the better of two assets, priced to one accuracy over a whole range of spots.
app: black-scholes
market:
  rate: 3%
  spots: [100, 100]
  volatilities: [30%, 25%]
  correlations: [0.5]
option:
  payoff: max(max(s1, s2) - 100, 0)
  maturity: 0.25
surface:                      # `fovea export` prints it
  lower: [75, 75]
  upper: [200, 200]
accuracy: 1e-5
