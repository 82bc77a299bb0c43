"""Branch and cut: it proves a tour optimal or finds a better one, with a valid bound throughout.

The model, its fans and its subtour cuts are those of Fischetti, Salazar and Toth (1997). We add
parity cuts, add edges by pricing, fix them by their reduced costs, and take the bound from the
duals, so that an inexact LP cannot make it wrong. Of any precedence, the model knows only the edges
that are impossible, so its bound is weaker.
"""
