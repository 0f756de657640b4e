"""Maximum likelihood for models with one linear predictor, and at most one more parameter.

Derivatives are taken along the linear predictor and not along each coefficient, so 57 ICD groups cost no more
evaluations of the likelihood than one does. Predictors are standardised inside, so their units do not matter.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from prodloss.arrays import Array, Integers
from prodloss.errors import InputError, quoted

LogLikelihood = Callable[[Array, float], Array]
"""Each row's log-likelihood, from its linear predictor and the extra parameter."""

_STEP = 1e-3
_MOST_ITERATIONS = 40
_SETTLED = 1e-6
_STEP_SIZES = 0.5 ** np.arange(20)


class FitError(InputError):
    """The data cannot give this model's estimates."""


@dataclass(frozen=True)
class Sample:
    """Predictors with their names, and how the rows were sampled. Weights or clusters make the errors robust."""

    X: Array
    names: Sequence[str]
    weight: Array | None = None
    cluster: Integers | None = None
    robust: bool = False

    @property
    def is_robust(self) -> bool:
        return self.robust or self.weight is not None or self.cluster is not None

    @property
    def rows(self) -> int:
        return len(self.X) if self.weight is None else int(np.count_nonzero(self.weight))

    @property
    def weights(self) -> Array:
        """Sampling weights say only how rows compare, so they are scaled to a mean of 1."""
        return np.ones(len(self.X)) if self.weight is None else self.weight * self.rows / self.weight.sum()

    def flaw(self) -> str | None:
        """Why these predictors cannot all be estimated, if so."""
        X = self.X[self.weights > 0]
        if len(X) <= X.shape[1] + 1:
            return f"{len(X)} samples are too few for {X.shape[1]} predictors. Add rows, or remove predictors."
        if (constant := np.flatnonzero(np.ptp(X, axis=0) == 0)).size:
            return f"column {quoted(self.names[constant[0]])} is constant. Remove it, or add rows in which it varies."
        new = np.abs(np.diag(np.linalg.qr((X - X.mean(axis=0)) / X.std(axis=0), mode="r"))) / np.sqrt(len(X))
        if (collinear := np.flatnonzero(new < 1e-7)).size:
            return f"column {quoted(self.names[collinear[0]])} is collinear with those before it. Remove one of them."
        return None

    def sandwich(self, bread: Array, scores: Array) -> Array:
        """The robust covariance, from each row's weighted score."""
        units = self.rows
        if self.cluster is not None:
            scores = np.column_stack([np.bincount(self.cluster, column) for column in scores.T])
            units = len(scores)
        return bread @ (scores.T @ scores) @ bread * units / max(units - 1, 1)


@dataclass(frozen=True)
class Estimate:
    """The slopes, the intercept and then any extra parameter. ``failure`` says why they cannot be trusted."""

    values: Array
    covariance: Array
    log_likelihood: float
    failure: str | None


def logit(y: Array, sample: Sample, offset: Array | float = 0.0, quick: bool = False) -> Estimate:
    """A logit. Its derivatives are exact, since a search over fractional polynomials fits hundreds."""

    def derivatives(eta: Array, extra: float) -> tuple[Array, Array]:
        p = special.expit(eta + offset)
        return (y - p)[None], (p * (p - 1))[None, None]

    def log_likelihood(eta: Array, extra: float) -> Array:
        return special.log_expit((2 * y - 1) * (eta + offset))

    return maximise(log_likelihood, sample, [0.0], derivatives, quick)


def maximise(
    log_likelihood: LogLikelihood,
    sample: Sample,
    start: Sequence[float],
    derivatives: Callable[[Array, float], tuple[Array, Array]] | None = None,
    quick: bool = False,
) -> Estimate:
    """Newton's method from slopes of 0. ``start`` is the intercept and any extra parameter; ``quick`` skips checks."""
    w = sample.weights
    k = sample.X.shape[1]
    extras = len(start) - 1
    mean = sample.X.mean(axis=0)
    sd = sample.X.std(axis=0)
    sd = np.where(sd > 0, sd, 1)
    Z = np.column_stack([(sample.X - mean) / sd, np.ones(len(w))])
    designs = [Z, np.ones((len(w), 1))][: 1 + extras]
    derivatives = derivatives or (lambda eta, extra: _differences(log_likelihood, eta, extra, extras))

    def total(b: Array) -> float:
        return float(w @ log_likelihood(Z @ b[: k + 1], b[-1]))

    b = np.array([*np.zeros(k), *start])
    with np.errstate(all="ignore"):
        best = total(b)
        for _ in range(_MOST_ITERATIONS):
            first, second = (np.where(np.isfinite(d), d, 0) * w for d in derivatives(Z @ b[: k + 1], b[-1]))
            blocks = [[(A.T * second[i, j]) @ B for j, B in enumerate(designs)] for i, A in enumerate(designs)]
            hessian = np.block(blocks) if extras else blocks[0][0]
            curvature, axes = np.linalg.eigh(-hessian)
            bread: Array = axes / np.maximum(np.abs(curvature), 1e-9) @ axes.T
            step = bread @ np.concatenate([g @ A for g, A in zip(first, designs, strict=True)])
            if np.abs(step).max() < _SETTLED:
                break
            for size in _STEP_SIZES:
                if (reached := total(b + size * step)) >= best - 1e-9:
                    b = b + size * step
                    best = reached
                    break
            else:
                break

    failure = None if quick else sample.flaw()
    if not failure and (np.abs(step).max() > 1e-3 or curvature.min() < 1e-5):
        loose = np.abs(axes[:k, 0])
        failure = (
            f"the fit did not converge: the effect of {quoted(sample.names[int(loose.argmax())])} grows without limit. "
            "This is separation, where some values of a column always have one outcome. Merge or remove those rows, "
            "or remove the column."
            if k and loose.max() > 0.01
            else "the fit did not converge: the outcome varies too little for this model. Check it, or add rows."
        )
    if sample.is_robust and not quick:
        bread = sample.sandwich(bread, np.hstack([A * g[:, None] for g, A in zip(first, designs, strict=True)]))
    unscale = np.eye(len(b))
    unscale[:k, :k] = np.diag(1 / sd)
    unscale[k, :k] = -mean / sd
    return Estimate(unscale @ b, unscale @ bread @ unscale.T, best, failure)


def _differences(f: LogLikelihood, eta: Array, extra: float, extras: int) -> tuple[Array, Array]:
    """Each row's first and second derivatives, by central differences."""
    h = _STEP
    here = f(eta, extra)
    up = f(eta + h, extra)
    down = f(eta - h, extra)
    slope = (up - down) / (2 * h)
    bend = (up - 2 * here + down) / h**2
    if not extras:
        return slope[None], bend[None, None]
    more = f(eta, extra + h)
    less = f(eta, extra - h)
    own = (more - 2 * here + less) / h**2
    cross = ((f(eta + h, extra + h) - 2 * here + f(eta - h, extra - h)) / h**2 - bend - own) / 2
    return np.array([slope, (more - less) / (2 * h)]), np.array([[bend, cross], [cross, own]])
