"""Measures the box's `Response`.

A steady rhythm of pulses cannot tell light air under a slow probe from heavy air under a quick
one, though the first swings several times as far. So for a while the doses are kept small and
their target is moved up and down inside the band, and the three lags are fitted to the result.
"""

import math
from dataclasses import dataclass, field

from controller.core.fitting import Vector, block_means, detrend, dot, least_squares, minus
from controller.core.response import Response
from controller.core.trace import Trace
from thermal.interpolation import clamp

_FITS_AT_S = (420.0, 900.0, 1500.0, 2400.0)
_ITERATIONS = 6
_LEGS_S = (90.0, 150.0, 210.0, 90.0, 150.0, 210.0)
_BLOCK_S = 3.0
_SECONDS_PER_DEGREE = 500.0
_SKIPPED_S = 60.0
_LEAST_BLOCKS = 20
# Settling, probe and feed lag: the usual value, and the bounds of the search.
_USUAL_S = (150.0, 28.0, 2.5)
_BOUNDS_S = ((20.0, 2000.0), (4.0, 120.0), (0.4, 10.0))
_PULL_TO_USUAL = 3.0
_NUDGE = 0.02
_LEAST_EXPLAINED = 0.6


@dataclass(slots=True)
class Survey:
    trace: Trace = field(default_factory=Trace)
    lags_s: tuple[float, ...] = _USUAL_S
    fits_done: int = 0
    iteration: int = 0

    @property
    def finished(self) -> bool:
        return self.fits_done == len(_FITS_AT_S)

    @property
    def sway(self) -> float:
        """Which way the target leans now: -1 or 1."""
        into_s = self.trace.span_s % sum(_LEGS_S)
        side = -1.0
        for leg_s in _LEGS_S:
            into_s -= leg_s
            if into_s < 0:
                break
            side = -side
        return side

    def advance(self) -> Response | None:
        """Does at most one iteration, to keep the tick short. Gives each fit as it ends."""
        if self.trace.span_s < _FITS_AT_S[self.fits_done]:
            return None
        fit = _Fit(self.trace)
        self.iteration += 1
        if self.iteration <= _ITERATIONS and fit.possible:
            self.lags_s = fit.improve(self.lags_s)
            return None
        self.iteration = 0
        self.fits_done += 1
        return fit.response(self.lags_s) if fit.possible else None


class _Fit:
    """Gauss-Newton on the logarithms of the lags; the gain is solved for directly."""

    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self._block = max(round(_BLOCK_S / trace.sample_s), 1)
        self._skipped = round(_SKIPPED_S / trace.sample_s)
        self._degree = 2 + int(trace.span_s / _SECONDS_PER_DEGREE)
        self.possible = (
            len(trace.flows) - self._skipped >= _LEAST_BLOCKS * self._block
            and min(trace.flows) < max(trace.flows) / 2
            and min(trace.probes_c) < max(trace.probes_c)
        )
        self._seen_k = self._prepare(trace.probes_c) if self.possible else []

    def _prepare(self, values: Vector) -> Vector:
        """Without the slow drift of cargo and weather, which the lags do not describe."""
        return detrend(block_means(values[self._skipped :], self._block), self._degree)

    def _misfit(self, lags_s: Vector) -> tuple[float, Vector]:
        unit = Response(1.0, *lags_s).probe_trace_k(self._trace.flows, self._trace.sample_s)
        shape = self._prepare(unit)
        reach_k = dot(shape, self._seen_k) / (dot(shape, shape) + 1e-12)
        return reach_k, minus(self._seen_k, shape, reach_k)

    def improve(self, lags_s: tuple[float, ...]) -> tuple[float, ...]:
        _, misfit_k = self._misfit(lags_s)
        # Rows that pull each lag to its usual value decide what the data leave open.
        pull_k = _PULL_TO_USUAL * math.sqrt(dot(misfit_k, misfit_k) / len(misfit_k)) + 1e-6
        columns = []
        for index in range(len(lags_s)):
            chosen = [float(other == index) for other in range(len(lags_s))]
            nudged_s = [s * math.exp(_NUDGE * on) for s, on in zip(lags_s, chosen, strict=True)]
            slope_k = [k / _NUDGE for k in minus(misfit_k, self._misfit(nudged_s)[1])]
            columns.append(slope_k + [pull_k * on for on in chosen])
        strain_k = [pull_k * math.log(usual / s) for usual, s in zip(_USUAL_S, lags_s, strict=True)]
        steps = least_squares(columns, [*misfit_k, *strain_k])
        scale = 1 / max(1.0, *(abs(step) / 0.7 for step in steps))
        return tuple(
            clamp(lag_s * math.exp(scale * step), *bounds_s)
            for lag_s, step, bounds_s in zip(lags_s, steps, _BOUNDS_S, strict=True)
        )

    def response(self, lags_s: tuple[float, ...]) -> Response | None:
        reach_k, misfit_k = self._misfit(lags_s)
        unexplained = dot(misfit_k, misfit_k) / (dot(self._seen_k, self._seen_k) + 1e-12)
        if reach_k <= 0 or unexplained > 1 - _LEAST_EXPLAINED:
            return None
        # The fit cannot tell the two slow lags apart; in a real box the probe's is the shorter.
        probe_s, settle_s = sorted(lags_s[:2])
        return Response(reach_k, settle_s, probe_s, lags_s[2])
