from fxlab.filters.coherent import lowpass_noise_model, separate_coherent
from fxlab.filters.decon import fx_decon
from fxlab.filters.eigenimage import eigenimage
from fxlab.filters.projection import fx_projection
from fxlab.filters.rna import rna
from fxlab.filters.robust import robust_projection
from fxlab.filters.rpca import rpca
from fxlab.filters.ssa import robust_ssa, ssa
from fxlab.filters.tx import tx_prediction
from fxlab.metrics import snr
