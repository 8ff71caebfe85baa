"""From choices, to one table of observations, to the findings that a study reports.

`choices` is what was asked, and `inputs` are the recordings. `design` works out the participants, groups,
conditions and outcomes that this comes to, with `factors` for the table's factors and `layout` for an
outcome's place in a model. `observations` is the table: a value for each outcome, participant and cell, and a
`Cause` for each that is omitted. `findings` has the models and contrasts, and `papers` the source papers'
analyses. `measuring` runs the steps that read recordings, and `concluding` the rest. `result` holds it all,
`export` writes its CSV files, and `storage` and `upgrade` keep it.
"""
