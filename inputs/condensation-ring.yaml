# A condensate grows from an even start in a zero-range process on a biased ring.
app: zero-range
sites: 50
particles: 150
rate: 1 + 4/k
graph: ring
bias: 0.8
solver:
  method: dynamics
replicas: 8
end_time: 1e5
seed: 1
