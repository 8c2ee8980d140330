"""The filters. Each takes arrays with time last, and knows nothing of files or figures.

classic, editing            the simple cures: band-pass, fan, notch, trace edit, median
decon, projection, tx       least-squares prediction
robust                      Chen & Sacchi
ssa, eigenimage, rpca       rank reduction; Cheng, Chen & Sacchi
rna                         Liu et al.; Liu & Chen
coherent                    Guitton
combined, softedit          `denoise`, and a step of it
parts/                      their machinery
"""
