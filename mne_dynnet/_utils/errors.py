"""The one exception that lets a pipeline go on without a step."""


class NotApplicableError(ValueError):
    """An analysis does not apply to these data, although nothing is wrong with them.

    A pipeline skips the step and gives the message as the reason. Any other exception,
    a plain ``ValueError`` included, is a failure.
    """
