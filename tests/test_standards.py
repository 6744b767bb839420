import pytest
from standard_tests import TESTS


@pytest.mark.parametrize("name", TESTS)
def test_standard_evacuation_test(name):
    passed, result = TESTS[name]("continuum")
    assert passed, result
