# A zero-range process whose rate is perturbed in every other octave of k/n, which splits the condensate in two.
app: zero-range
parameters: {alpha: 2, M: 100}
sites: 1024
particles: 1024
rate: if(mod(floor(log2(n/k)), 2) == 0, M, 1) / k^alpha    # M for k/n in (1/2, 1], (1/8, 1/4], ...
