"""What the service needs to know of a kind of assessment. The kinds themselves are listed in `kinds`."""

from collections.abc import Callable
from dataclasses import dataclass

from couplingdesk.assessments.planning.inputs import Inputs
from couplingdesk.assessments.planning.scope import KindScope
from couplingdesk.assessments.planning.study import Scenario, Stages, Study
from couplingdesk.assessments.verdicts.report import Findings
from couplingdesk.core.desk import Desk
from models.assessments import Assessment

Plan = Stages[Findings]


@dataclass(frozen=True, kw_only=True)
class AssessmentKindSpec(KindScope):
    """A kind's scope, and the functions that carry it out. It has either `plan` or `observe`."""

    plan: Callable[[Study], Plan] | None = None
    """Plans the runs and judges them, without the database."""
    observe: Callable[[Desk, Assessment, Inputs], Findings] | None = None
    """In place of a plan, for a kind that runs nothing. It reads a snapshot, and writes nothing."""
    conclude: Callable[[Desk, Assessment, Inputs, Findings], Findings] | None = None
    """Acts on the findings, in the transaction that stores the report.

    It returns the very findings that it was given, unless the report must say more.
    """


def next_step(plan: Callable[[Study], Plan], study: Study) -> list[Scenario] | Findings:
    """The scenarios to run next or, when there are none, the findings.

    No state is kept between stages: the plan is replayed from its start over the runs finished so far.
    """
    stages = plan(study)
    while True:
        try:
            wanted = next(stages)
        except StopIteration as end:
            findings: Findings = end.value
            return findings
        if missing := [each for each in wanted if each.days != [] and each.name not in study.finished]:
            return missing
