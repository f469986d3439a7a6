# Van der Pol's relaxation oscillator, stiff between its jumps.
app: ode
parameters: {mu: 1e6}
equations:
  x: v
  v: mu*((1 - x^2)*v - x)
initial: {x: 2, v: 0}
end_time: 2
