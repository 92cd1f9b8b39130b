"""The one table of assessment kinds. Each is a module that plans its runs in stages and judges them."""

from couplingdesk.assessments.kinds import (
    conversion,
    impact,
    monitoring,
    optimality,
    product_impact,
    remedy,
    repeatability,
    replay,
    research,
    scalability,
    sensitivity,
    stress,
)
from couplingdesk.assessments.kinds.spec import AssessmentKindSpec
from models.assessments import AssessmentKind

KINDS: dict[AssessmentKind, AssessmentKindSpec] = {
    AssessmentKind.IMPACT: impact.KIND,
    AssessmentKind.SCALABILITY: scalability.KIND,
    AssessmentKind.MONITORING: monitoring.KIND,
    AssessmentKind.OPTIMALITY: optimality.KIND,
    AssessmentKind.REPEATABILITY: repeatability.KIND,
    AssessmentKind.PRODUCT_IMPACT: product_impact.KIND,
    AssessmentKind.SENSITIVITY: sensitivity.KIND,
    AssessmentKind.STRESS: stress.KIND,
    AssessmentKind.REPLAY: replay.KIND,
    AssessmentKind.RESEARCH: research.KIND,
    AssessmentKind.CONVERSION: conversion.KIND,
    AssessmentKind.REMEDY: remedy.KIND,
}
