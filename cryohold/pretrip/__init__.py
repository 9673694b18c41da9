"""The pre-trip inspection: named tests of each part, each PASS or FAIL."""
