"""The regression check: a working tree and an earlier commit, measured in turn on one machine.

The method is that of asv. A `suite` is today's cases: our `own_cases`, or a user's `config_cases`.
The `driver` runs them for each version in a `worker` process, and `check` compares the two. The
`baseline` file says which commit that is.
"""
