"""The time-stepping grid: finite differences in the spot, and small steps in time by alternating directions (ADI).

The Galerkin method crosses a whole period in one step, so nothing may happen inside a period. This grid takes small
steps. It can therefore apply early exercise at every moment. It also prices cash dividends, barriers with a window,
claims with several states, and jumps together with a stochastic volatility.

`spot_grid` places the nodes, `equation` states the model on them, and `stepping` moves a solution through time.
`conditions` says what happens on dates, and `problem` puts these together. docs/mathematics/time-stepping.md has the
mathematics.
"""
