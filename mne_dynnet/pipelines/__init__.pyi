from .engine import SubjectsFailed as SubjectsFailed
from .events import EventAnalysis as EventAnalysis
from .events import analyze_events as analyze_events
from .resting import RestingAnalysis as RestingAnalysis
from .resting import analyze_resting as analyze_resting
