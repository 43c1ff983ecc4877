"""No search's first answer is behind the plain rule."""

import pytest
from scale.all_cases import CASES, make
from test_search_contract import CALLS


def test_every_search_has_a_case():
    covered = {name.partition(",")[0] for name in CASES}
    assert covered == set(CALLS) - {"uncertain.find_strategy"}  # which has no jobs


@pytest.mark.parametrize("times", [1, 10])
@pytest.mark.parametrize("name", CASES)
def test_the_first_answer_is_as_good_as_the_plain_rule(name, times):
    search, rule, value = make(name, times)
    schedule = search(time_limit=None, max_iterations=0)
    schedule.validate()
    assert value(schedule) <= rule() * (1 + 1e-9)
