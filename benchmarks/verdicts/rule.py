"""The one rule by which a deflection, a moment or any other quantity is judged."""

PASSED, FAILED, INCONCLUSIVE = "passed", "failed", "inconclusive"
TOLERANCE, MOMENT_TOLERANCE = 1e-3, 1e-2  # by default: of w or a mode's value, and of moments
LEAST_MESHES = 3  # for a study's limit: two show no order, so their agreement may be luck


def decide(gap: float, uncertainty: float, tolerance: float) -> str:
    """Pass if the true gap must lie inside the tolerance, and fail if it must lie outside.

    `uncertainty` includes the reference's own error. Where it is infinite, or anything is NaN, nothing is decided.
    """
    if abs(gap) + uncertainty <= tolerance:
        return PASSED
    return FAILED if abs(gap) - uncertainty > tolerance else INCONCLUSIVE


def worst(*verdicts: str) -> str:
    """The verdict on a whole, from those on its parts. Without any part nothing is decided."""
    return next((word for word in (FAILED, INCONCLUSIVE, PASSED) if word in verdicts), INCONCLUSIVE)
