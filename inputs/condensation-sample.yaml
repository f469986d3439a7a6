# Exact draws from a zero-range process with the rate 1 + b/k, which condenses above the density 1/(b - 2).
app: zero-range
parameters: {b: 4}
sites: 500
particles: 500
rate: 1 + b/k
solver:
  method: sample
samples: 20000
seed: 1
