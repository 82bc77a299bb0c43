"""The regression check: this code and an earlier commit, measured in turn on one machine.

The method is that of asv. Today's `cases` run against both versions, each in a `worker` process of
its own, and `check` compares them. The `baseline` file says which commit that is.
"""
