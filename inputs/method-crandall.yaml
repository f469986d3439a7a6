# Crandall's scheme for the heat equation: fourth order, and stable at any step.
app: method
stencil:
  new: [1/12 - mu/2, 5/6 + mu, 1/12 - mu/2]
  current: [1/12 + mu/2, 5/6 - mu, 1/12 + mu/2]
