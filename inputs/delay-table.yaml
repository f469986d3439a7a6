# The published initial value method on Example 8.2: its double-mesh differences fall, and its true error does not.
app: delay
epsilon: 2^-22
a: [11, 16]
b:
  - [-(x^2 + 1), -(x + 1)]
  - [-x, -x]
f: ["if(x < 1, -1, 1)", "if(x < 1, 1, -1)"]
history: [1, 1]
right: [1, 1]
solver:
  method: ivm                 # try ivm-corrected and direct
table:
  epsilon: [2^-22, 2^-24, 2^-26, 2^-28, 2^-30, 2^-32, 2^-34]
  cells: [64, 128, 256, 512, 1024, 2048, 4096]
