# A family of three-step methods, which converge if p lies between -1 and 1.
app: method
parameters:
  p: 1/2
multistep:
  alpha: [-1, 1 + 2*p, -(1 + 2*p), 1]
  beta: [0, (11 - 5*p)/6, -(4 + 8*p)/6, (5 + p)/6]
