"""The statistics of docs/reference/analyses.md.

Each module has estimators, which are pure functions from arrays to frozen results, and a `report`
that applies them to the ensembles of a `Study`. Resampling is seeded, so a report is repeatable.
"""
