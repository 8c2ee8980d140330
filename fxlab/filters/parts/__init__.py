"""The machinery of the filters.

Shared by the f-x filters
    driver, windows             the f-x loop, and its overlapping windows
    scale, cells                a record's own time scale; the short-time transform
    holdout                     cross-validation on hidden traces
Solvers and operators
    alternation, outliers       the robust solver, and robust statistics
    lowrank                     singular vectors
    shaping, smoothing          regression with smooth coefficients
    helix, radon                the operators of `coherent`
The steps of `denoise`
    lateral, local              what neighbouring traces share
    steady, arrivals            each trace's own noise, and the arrivals that stand above it
    safeguard                   puts back the arrivals that were taken
    ambient                     the noise recorded before the shot
"""
