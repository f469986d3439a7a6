# A call on the best of three assets. Johnson's formula gives 41.45814283.
app: black-scholes
market:
  rate: 3%
  spots: [100, 100, 100]
  volatilities: [50%, 50%, 50%]
  correlations: [0.5, 0.5, 0.5]   # s1 with s2, s1 with s3, s2 with s3
option:
  payoff: max(max(s1, s2, s3) - 100, 0)
  maturity: 1
accuracy: 1e-5
