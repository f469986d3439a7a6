# A down-and-out call with a rebate, a cash dividend, a rate curve and a volatility skew.
app: black-scholes
market:
  rate: if(t < 0.5, 3%, 4%)
  spots: [100]
  volatilities: [25% * (s/100)^-0.3]
  cash_dividends:
    s1: [[0.4, 1.5]]          # date, amount
option:
  payoff: max(s1 - 100, 0)
  maturity: 1
  knock_out:
    below: [80]
    rebate: 1
greeks: [vega, rho]
surface:
  lower: [80]
  upper: [150]
accuracy: 1e-5
