# The leapfrog scheme for advection, a stencil of three levels.
app: method
stencil:
  current: [mu, 0, -mu]
  previous: [1]
  courant: 0.8
