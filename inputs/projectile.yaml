# A ball thrown against drag, whose flight ends with an event.
app: ode
parameters: {g: 9.81, drag: 0.02}
definitions:
  speed: hypot(u, v)
equations:
  x: u
  y: v
  u: -drag*speed*u
  v: -drag*speed*v - g
initial: {x: 0, y: 0, u: 20, v: 25}
end_time: 10
events:
  lands: y
  apex: {when: v, stop: false}
