import numpy as np
import pytest

from gnsslab.physics.codes import ca_code, correlate, glonass_code

# The first ten chips of PRN 1 to 32 in octal: IS-GPS-200, table 3-Ia.
FIRST_CHIPS = """1440 1620 1710 1744 1133 1455 1131 1454 1626 1504 1642 1750 1764 1772 1775 1776
1156 1467 1633 1715 1746 1763 1063 1706 1743 1761 1770 1774 1127 1453 1625 1712"""


def bits(chips):
    return "".join("1" if chip < 0 else "0" for chip in chips)


def test_first_chips_of_every_gps_code():
    assert [f"{int(bits(ca_code(prn)[:10]), 2):o}" for prn in range(1, 33)] == FIRST_CHIPS.split()


@pytest.mark.parametrize("other", [2, 17, 32])
def test_gold_codes_correlate_at_three_levels(other):
    assert set(np.round(1023 * correlate(ca_code(1), ca_code(other)))) == {-65, -1, 63}


def test_the_glonass_code_starts_as_its_icd_says_and_is_of_maximal_length():
    code = glonass_code()
    assert bits(code[:9]) == "111111100"
    np.testing.assert_allclose(511 * correlate(code, code), [511] + [-1] * 510)
