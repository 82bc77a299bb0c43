"""Experiments: measuring contenders on instances.

An `Experiment` says what to run, and `plan` spells it out as a `PlannedRun` for each contender,
instance and start. An executor hands that run's `Task` to `measure`, and the `Measurement` fills in
its `Record`, which goes into `storage`.
"""
