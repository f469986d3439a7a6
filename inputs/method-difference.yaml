# The weights and error of the five-point formula for a second derivative.
app: method
difference:
  points: [-2, -1, 0, 1, 2]
  derivative: 2
