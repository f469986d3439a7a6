app: logistic
parameters: {fastest: 3}
rate: fastest * x
initial: 0.1
end_time: 2
accuracy: 1e-7
