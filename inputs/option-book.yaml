# A book of options in one launch: each row of option-book.csv overrides these keys.
app: black-scholes
book: option-book.csv
parameters:
  strike: 100
market:
  rate: 3%
  spots: [100, 95]
  volatilities: [30%, 25%]
  correlations: [0.4]
option:
  maturity: 1
accuracy: 1e-4
