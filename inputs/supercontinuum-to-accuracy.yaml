# The supercontinuum again, with the grid and the steps chosen to meet an accuracy.
# Fibre and pulse: Dudley, Genty and Coen, Rev. Mod. Phys. 78, 1135 (2006).
app: gnlse
pulse:
  shape: sech
  wavelength: 835 nm
  peak_power: 10 kW
  fwhm: 50 fs
fiber:
  length: 15 cm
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
grid:
  window: 12.5 ps
accuracy: 1e-3                # relative L2 error of the final complex field
