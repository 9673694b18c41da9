"""Keeps the model of the air true: surveys the box, runs the observer, checks the flow."""

from dataclasses import dataclass, field, replace

from controller.core import flow_check
from controller.core.flow_check import FlowCheck
from controller.core.observer import Observer
from controller.core.plant import Plant
from controller.core.response import Response
from controller.core.survey import Survey
from controller.core.trace import Trace
from thermal.interpolation import clamp

_LONGEST_GAP_S = 120.0
# A valve that has grown stronger overcools, so that is followed sooner than a weakening one.
_GAIN_RATE, _GAIN_RATE_WHEN_STRONG, _STRONG = 0.05, 0.5, 1.2


@dataclass(slots=True)
class Tracking:
    """All of it is in the terms of the probes in use, be they air or wall probes."""

    response: Response
    fitted: bool = False
    """`response` comes from this box, and is no longer an assumption."""
    survey_due: bool = True
    survey: Survey | None = None
    observer: Observer | None = None
    flow: FlowCheck = field(default_factory=FlowCheck)
    unjudged_s: float = 0.0

    def lose_sight(self) -> None:
        """The probes have gone or been changed for others, so their history no longer applies."""
        self.observer = self.survey = None
        self.flow.trace = Trace()

    def follow(self, dt_s: float, flow: float, probe_c: float, usual_duty: float) -> None:
        if dt_s > _LONGEST_GAP_S:
            self.lose_sight()
        if self.observer is None:
            self.observer = Observer.at_rest(self.response, probe_c, usual_duty)
        elif dt_s > 0:
            self.observer.follow(self.response, dt_s, flow, probe_c)
            self.flow.trace.record(dt_s, flow, probe_c)
            if self.survey is not None:
                self.survey.trace.record(dt_s, flow, probe_c)
                self._advance(self.survey)

    def review(self, plant: Plant, dt_s: float, steady: bool, usual_duty: float) -> None:
        if not steady:
            self.survey = None
        elif self.survey_due and self.survey is None:
            self.survey = Survey()
        self.unjudged_s += dt_s
        if self.unjudged_s < flow_check.EVERY_S:
            return
        starved = self.flow.no_flow
        expected = self.response if self.fitted else Response.dullest(plant)
        gain = self.flow.judge(expected, self.unjudged_s)
        self.unjudged_s = 0.0
        if starved and not self.flow.no_flow:
            self._reobserve(usual_duty)
        elif gain is not None and steady and not self.survey_due:
            rate = _GAIN_RATE_WHEN_STRONG if gain > _STRONG else _GAIN_RATE
            self._rescale(clamp(gain, 0.5, 3.0) ** rate)

    def _advance(self, survey: Survey) -> None:
        response = survey.advance()
        if response is not None:
            self.response, self.fitted = response, True
            flows = survey.trace.flows
            self._reobserve(sum(flows) / len(flows))
        if survey.finished:
            self.survey, self.survey_due = None, response is None

    def _rescale(self, factor: float) -> None:
        self.response = replace(self.response, reach_k=self.response.reach_k * factor)
        if observer := self.observer:
            observer.rest_c = observer.air_c + (observer.rest_c - observer.air_c) * factor

    def _reobserve(self, duty: float) -> None:
        """Go over the last minutes again with what is known now."""
        trace = self.flow.trace
        if trace.flows:
            self.observer = Observer.at_rest(self.response, trace.probes_c[0], duty)
            for flow, probe_c in zip(trace.flows, trace.probes_c, strict=True):
                self.observer.follow(self.response, trace.sample_s, flow, probe_c)
