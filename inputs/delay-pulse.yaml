# A source that is on for a while: both of its jumps breed layers, and the delay carries them on.
app: delay
epsilon: 1e-12
domain: {lower: 0, upper: 2.5}
delay: 0.7
a: 2 + sin(x)
b: -1.5
f: if(x > 0.3 and x < 0.45, 4, 0)
history: cos(x)
right: 0
probes: [1, 1.15, 2.4]
accuracy: 1e-10
