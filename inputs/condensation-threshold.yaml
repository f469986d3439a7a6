# A zero-range process whose largest cluster jumps from 0.7 n to n as M passes 0.017.
#   fovea sweep condensation-threshold.yaml parameters.M=0.01:0.025:0.0005 --out threshold && fovea plot threshold
app: zero-range
parameters: {alpha: 2, a: 0.7, M: 0.01}
sites: 2000
particles: 2000
rate: if(k/n <= a, M, 1) / k^alpha    # k <= a*n would be left to rounding where a*n is whole
