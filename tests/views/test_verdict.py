"""What is shown with a verdict or an error, and what casts doubt."""

import pytest

from plain import codes, heard
from probesmith.diagnostics import Diagnostic, collect
from probesmith.diagnostics.codes import frame, sifted, volumes
from probesmith.errors import CheckFailedError, ProbesmithError
from probesmith.views.report.page import diagnostics_section
from probesmith.views.verdict import closing_lines, standing


def test_a_next_step_is_shown_unasked_and_casts_no_doubt():
    told = heard(volumes.SCENE_HAS_VOLUMES.report, ["Everything"])[1]
    assert standing(told) == "sound"
    assert closing_lines(told, verbose=False) == [f"Next [scene-has-volumes]: {told[0]}"]
    assert "Everything" in diagnostics_section(tuple(told)).partition("<details>")[0]


def test_a_next_step_that_was_recorded_as_a_warning_is_none():
    assert standing(sifted([Diagnostic("", "scene-has-volumes", "warning")], None, ())) == "sound"


def fail(error):
    with collect():
        frame.FINER_THAN_UNITY.report(centimetres=9)
        volumes.ADAPTIVE_PROBE_VOLUMES.report()
        frame.LEVEL_TURNED.report(up="y")
        with collect(alone=True):
            volumes.BAKING_SET_ASSUMED.report()
            raise error


def test_an_error_carries_the_warnings_that_could_explain_it():
    with pytest.raises(ProbesmithError, match=r"^No floor\. .*\nWarning \[finer-than-unity\]") as refusal:
        fail(ProbesmithError("No floor."))
    assert refusal.value.message == "No floor."
    assert codes(refusal.value.diagnostics) == ["finer-than-unity", "baking-set-assumed"]
    with pytest.raises(CheckFailedError, match=r"^Too dark\.$"):
        fail(CheckFailedError("Too dark."))
