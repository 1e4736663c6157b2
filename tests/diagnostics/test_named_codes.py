"""No warning is left without a test."""

import re

from probesmith.diagnostics.codes import catalogue
from suite import strings_in_tests


def test_every_warning_code_is_named_in_a_test():
    named = set(re.findall(r"[\w-]+", " ".join(strings_in_tests())))
    warnings = {name for name, code in catalogue().items() if code.severity == "warning"}
    assert len(warnings) > 40
    assert warnings - named == set()
