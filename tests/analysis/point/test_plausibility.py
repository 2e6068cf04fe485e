"""A wrong sign or unit is suggested only where the means are meaningful."""

import pytest

import daq_app
from daq_app.analysis.estimate import Estimate
from daq_app.analysis.flags import note, warning
from daq_app.analysis.point.plausibility import implausible
from daq_app.config.campaign import Condition
from tests.support import codes, import_means


def test_a_dead_dynamometer_is_not_blamed_on_its_sign_or_unit(tmp_path):
    for name, forces, expected in (
        ("dead", [-0.2, -0.2, -0.2], {"dead_channel"}),
        ("alive", [-0.1, -0.2, -0.4], {"wrong_sign", "wrong_unit"}),
    ):
        tank = import_means(tmp_path / name, {"speed": [1.0, 1.5, 2.0], "resistance": forces})
        assert set(codes(daq_app.open_campaign(tank).runs[0], "warning")) == expected


@pytest.mark.parametrize("code", ["dead_channel", "several_levels"])
def test_no_advice_is_given_beside_a_fault(code):
    def messages(*flags):
        means = {"speed": Estimate(2.0, 0.0), "resistance": Estimate(-60.0, 0.1)}
        return [flag.message for flag in implausible(means, {}, Condition(name="", method="displacement"), flags)]

    assert "Reverse its sign" in messages(warning("spike", ""))[0]
    assert messages(warning(code, "")) == []
    assert messages(note(code, "")) == ["The resistance pushes the model along."]
