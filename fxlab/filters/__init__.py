"""The filters, one method a file. They take arrays with time last, and know no files or figures.

The simple cures
    bandpass, fan, notch        cut by frequency, or by velocity
    trace_edit, tf_median       mend what is louder than its neighbours
Prediction
    decon, projection, tx       by least squares
    robust                      Chen & Sacchi: projection that erratic noise cannot spoil
    rna                         Liu et al.; Liu & Chen: a filter that changes from trace to trace
Rank reduction
    ssa, robust_ssa             on a line
    eigenimage                  in a cube
    rpca                        Cheng, Chen & Sacchi: in a cube with erratic noise
Inversion
    coherent                    Guitton: reflections apart from coherent noise
All at once
    combined                    `denoise`
    softedit, wiener            two of its steps, as filters of their own
parts/                          their machinery

Words used throughout (notebooks/glossary.md has more):

trace       what one receiver recorded; a gather or a section is traces side by side
event       one echo, as it runs across the traces
slice       one frequency of one window, across its traces: what an f-x filter works on
erratic     of noise: rare, and far larger than the rest
dead, mute  a trace of zeros; a stretch of a trace that was set to zero
own scale   a record's sampling relative to its wavelet, by which windows are lengthened
"""
