"""The filters. Each takes arrays with time last, and knows nothing of files or figures.

Methods
    classic, editing            the simple cures: band-pass, fan, notch, trace edit, median
    decon, projection, tx       least-squares prediction
    robust                      Chen & Sacchi
    ssa, eigenimage, rpca       rank reduction; Cheng, Chen & Sacchi
    rna                         Liu et al.; Liu & Chen
    coherent                    Guitton
    combined                    `denoise`, from these steps:
      lateral, softedit, local    what neighbouring traces share
      steady, arrivals            each trace's own noise, and the arrivals that stand above it
      safeguard                   puts back the arrivals that were taken
      ambient                     the noise recorded before the shot
Machinery
    scale, cells                a record's own time scale; the short-time transform
    driver, windows             the f-x loop, and its overlapping windows
    alternation, outliers       the robust solver, and robust statistics
    lowrank                     singular vectors
    shaping, smoothing          regression with smooth coefficients
    helix, radon                the operators of `coherent`
    holdout                     cross-validation on hidden traces
"""
