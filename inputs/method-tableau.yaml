# The order and stability of your own Runge-Kutta method: Crouzeix's SDIRK of order 3.
app: method
parameters:
  g: 1/2 + sqrt(3)/6
tableau:
  a: [[g, 0], [1 - 2*g, g]]
  b: [1/2, 1/2]
