"""The machinery of the filters. Only `lateral` and `methods` import the filters themselves.

Shared by many filters
    driver, windows             the f-x loop, and its overlapping windows
    scale, cells                a record's own time scale; the short-time transform
    neighbours                  the live traces around a trace
    holdout                     cross-validation on hidden traces
    methods                     the table of what each filter takes
Solvers and operators
    prediction, banded          least-squares prediction and projection, and their equations
    alternation, starts         the robust solver, and its first guesses
    outliers                    robust statistics
    lowrank, hankel             singular vectors; the rank reduction of `ssa`
    shaping, smoothing          regression with smooth coefficients
    helix, radon, inversion     the operators of `coherent`, and its solver
The steps of `denoise`
    lateral                     what neighbouring traces share
    editing, local              its two tools: turning down outliers, and filters in local f-k
    steady, arrivals            each trace's own noise, and the arrivals that stand above it
    safeguard                   puts back the arrivals that were taken
    ambient                     the noise recorded before the shot
"""
