from . import metrics, papers, synthetic, tuning, view
from .base.runtime import share_cores
from .filters.bandpass import bandpass
from .filters.coherent import lowpass_noise_model, separate_coherent
from .filters.combined import denoise
from .filters.decon import fx_decon
from .filters.eigenimage import eigenimage
from .filters.fan import fk_fan
from .filters.notch import notch
from .filters.projection import fx_projection
from .filters.rna import rna
from .filters.robust import robust_projection
from .filters.robust_ssa import robust_ssa
from .filters.rpca import rpca
from .filters.softedit import soft_edit
from .filters.ssa import ssa
from .filters.tf_median import tf_median
from .filters.trace_edit import trace_edit
from .filters.tx import tx_prediction
from .filters.wiener import wiener
from .io.catalog import field
from .io.files import read
from .io.record import Record
from .io.scene import Ruler, Scene
from .io.writing import write
from .metrics import leakage, local_similarity, snr
from .survey.processing import process
from .tuning import sweep, tune
from .view import browse, explore

__version__: str
__all__ = [
    "Record",
    "Ruler",
    "Scene",
    "bandpass",
    "browse",
    "denoise",
    "eigenimage",
    "explore",
    "field",
    "fk_fan",
    "fx_decon",
    "fx_projection",
    "leakage",
    "local_similarity",
    "lowpass_noise_model",
    "metrics",
    "notch",
    "papers",
    "process",
    "read",
    "rna",
    "robust_projection",
    "robust_ssa",
    "rpca",
    "separate_coherent",
    "share_cores",
    "snr",
    "soft_edit",
    "ssa",
    "sweep",
    "synthetic",
    "tf_median",
    "trace_edit",
    "tune",
    "tuning",
    "tx_prediction",
    "view",
    "wiener",
    "write",
]
