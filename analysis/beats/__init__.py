"""From a channel to its corrected intervals.

`ecg`, `pulse` and `breathing` find a channel's beats or breaths, with the operations on waves in `signals`.
`classification` has the fitted models of ectopy and irregular rhythm. `correction` turns labelled beats into
intervals, and `review` a person's edits into labels and gaps. `model` is what passes between these stages.
Each stage's thresholds are named fields of a `Tuning` record.
"""
