# A zero-range process with tabulated rates, which favour clusters of four.
app: zero-range
sites: 200
particles: 500
rate:
  table: condensation-rates.csv
  beyond: 2
