# Arenstorf's closed orbit of a satellite of the Earth and the Moon.
app: ode
parameters: {moon: 0.012277471, earth: 1 - moon}
definitions:
  to_earth: earth/((x + moon)^2 + y^2)^1.5
  to_moon: moon/((x - earth)^2 + y^2)^1.5
equations:
  x: u
  y: v
  u: x + 2*v - to_earth*(x + moon) - to_moon*(x - earth)
  v: y - 2*u - (to_earth + to_moon)*y
initial: {x: 0.994, y: 0, u: 0, v: -2.0015851063790824}
end_time: 17.065216560157964
