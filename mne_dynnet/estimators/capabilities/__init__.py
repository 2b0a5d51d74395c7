"""What an estimator can do, so that pipelines need not know its class."""

from ...connectivity.bands import Band
from ...connectivity.network_test import BandEstimate
from .defaults import Capabilities, capabilities_of
from .named_bands import Bands
from .phase_locking import CENTERED

__all__ = [
    "CENTERED",
    "Band",
    "BandEstimate",
    "Bands",
    "Capabilities",
    "capabilities_of",
]
