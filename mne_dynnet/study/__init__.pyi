from .keys import fix_seed as fix_seed
from .runner import Study as Study
from .runner import SubjectsFailed as SubjectsFailed
from .runner import open_study as open_study
