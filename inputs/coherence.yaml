# Twenty noisy shots of a supercontinuum, which give its mean spectrum and its coherence.
# The fibre is that of Dudley, Genty and Coen, Rev. Mod. Phys. 78, 1135 (2006), with a longer and weaker pulse.
app: gnlse
pulse:
  shape: sech
  wavelength: 835 nm
  peak_power: 4 kW
  fwhm: 150 fs
fiber:
  length: 6 cm
  gamma: 0.11 /W/m
  betas:                      # beta2 first
    - -11.830 ps^2/km
    - 8.1038e-2 ps^3/km
    - -9.5205e-5 ps^4/km
    - 2.0737e-7 ps^5/km
    - -5.3943e-10 ps^6/km
    - 1.3486e-12 ps^7/km
    - -2.5495e-15 ps^8/km
    - 3.0524e-18 ps^9/km
    - -1.7140e-21 ps^10/km
  raman: blow-wood
  self_steepening: true
noise:
  shots: 20                   # shared among the ranks
  seed: 1                     # as a top-level seed, but noise=null removes it too
grid:
  points: 4096
  window: 4 ps
solver:
  tolerance: 1e-6
output:
  snapshots: 40
