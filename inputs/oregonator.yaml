# The Oregonator: a stiff limit cycle of the Belousov-Zhabotinsky reaction.
app: ode
equations:
  y1: 77.27*(y2 + y1*(1 - 8.375e-6*y1 - y2))
  y2: (y3 - (1 + y1)*y2)/77.27
  y3: 0.161*(y1 - y3)
initial: {y1: 1, y2: 2, y3: 3}
end_time: 360
