# A zero-range process with the rate k^-alpha, whose condensate leaves out about n^(1 - alpha) particles.
app: zero-range
parameters: {alpha: 0.5}
sites: 2000
particles: 2000
rate: k^-alpha
