from answers import Answers


def test_travel_time():
    check = Answers(0)
    check.right("travel_time", lambda km: km / 300)
    check.wrong("travel_time", lambda km: km / 3e5, "milliseconds")
    check.wrong("travel_time", lambda km: 1000 * km / 3e8, "into metres")
    check.wrong("travel_time", lambda km: km / 3e8, "two conversions")
