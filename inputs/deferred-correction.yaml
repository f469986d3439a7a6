# A pendulum by Heun's method, raised from order 2 to 6 by deferred correction.
app: ode
equations:
  angle: speed
  speed: -sin(angle)
initial: {angle: 2, speed: 0}
end_time: 10
solver:
  stepper: heun
  step: 0.02
  corrections: 2
