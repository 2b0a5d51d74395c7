from .pipeline import analyze_events as analyze_events
from .result import EventAnalysis as EventAnalysis
