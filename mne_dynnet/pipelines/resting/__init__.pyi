from .pipeline import analyze_resting as analyze_resting
from .result import RestingAnalysis as RestingAnalysis
