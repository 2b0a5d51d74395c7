from .artifacts import ArtifactComponents as ArtifactComponents
from .artifacts import find_artifact_components as find_artifact_components
from .chain import PreprocessingRecord as PreprocessingRecord
from .chain import preprocess_resting as preprocess_resting
from .csd import current_source_density as current_source_density
from .delays import align_channels as align_channels
from .delays import find_channel_delays as find_channel_delays
from .planar import planar_gradients as planar_gradients
