"""AMP 4.3.4: what each optional product costs, found by replacing it with its nearest alternative."""

from datetime import date

from couplingdesk.assessments.kinds.spec import AssessmentKindSpec, Plan
from couplingdesk.assessments.planning.scope import WantedDays
from couplingdesk.assessments.planning.study import Study
from couplingdesk.assessments.verdicts.examination import Examination
from couplingdesk.scenarios.day_sets import Span
from couplingdesk.scenarios.kinds import OPTIONAL_PRODUCTS, ReplaceProduct
from couplingdesk.wording import listed
from models.assessments import Verdict

_CAVEAT = (
    "Replacing a product also removes its interplay with the others, so each effect is overestimated "
    "and the effects cannot be added up (AMP 4.3.4)."
)


def plan(study: Study) -> Plan:
    """Run the days with each optional product in turn replaced, and compare them with the baseline."""
    replaced = {
        product: study.scenario(
            f"without_{product}",
            f"The days with {product} replaced by the nearest alternative",
            alterations=[ReplaceProduct(indicator=product)],
        )
        for product in OPTIONAL_PRODUCTS
        if study.inputs.usage.get(product)
    }
    examination = Examination(study)
    examined = yield from examination.examine(list(replaced.values()))
    results = dict(zip(replaced, examined, strict=True))
    more = "the work" if study.inputs.clock == "work" else "as long"
    effects = [
        f"{result.slowdown.ratio:.2f} times {more} without {product}"
        for product, result in results.items()
        if result.slowdown
    ]
    verdict, reason = Verdict.INFORMATIVE, f"A first solution takes {listed(effects)}."
    if not effects:
        lack = "No day has a solution both ways." if replaced else "The days use no optional product."
        verdict, reason = Verdict.INCONCLUSIVE, lack
    findings = yield from examination.findings(list(results.values()), notes=[_CAVEAT])
    return findings.model_copy(update={"verdict": verdict, "reason": reason})


def _last_quarter(as_of: date) -> Span:
    return Span(date(as_of.year - 1, 10, 1), date(as_of.year - 1, 12, 31))


KIND = AssessmentKindSpec(
    title="Individual impact of products",
    article="AMP 4.3.4",
    plan=plan,
    days=WantedDays("last quarter of the year reported", _last_quarter),
    options=("thresholds",),
)
