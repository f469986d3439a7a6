# An American put on the worse of two assets; the figure shows where to exercise it.
app: black-scholes
market:
  rate: 5%
  spots: [100, 105]
  volatilities: [30%, 25%]
  correlations: [0.5]
option:
  payoff: max(100 - min(s1, s2), 0)
  maturity: 1
  exercise: american
accuracy: 1e-4
