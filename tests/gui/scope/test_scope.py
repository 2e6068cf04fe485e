"""The scope's real widgets, on signals whose every value is known."""

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QColor, QMouseEvent
from PySide6.QtWidgets import QApplication

from calibrations.curve import Polynomial
from daq_app.acquisition.live.monitor import Monitor
from daq_app.gui.scope import scope as scope_module
from daq_app.gui.scope.scope import Scope
from daq_app.gui.widgets.theme import LIGHT
from daq_app.storage.setup import ChannelRecipe, Stream
from daq_app.workflow.preferences import remember
from drivers.source import Block
from tests.gui.driving import choose, click, fill

RATE_HZ = 1000.0
UNITS = {"resistance": "N", "lift": "N", "speed": "m/s", "trim": "deg", "sinkage": "m"}
SPIKE_AT_S = 30.0


def truth(t):
    """A force of 40 N with 3 N at 37 Hz and one spike, a ramp, and three constants."""
    force = 40 + 3 * np.sin(2 * np.pi * 37 * t) + 60 * np.isclose(t, SPIKE_AT_S, rtol=0, atol=1e-4)
    return np.array(np.broadcast_arrays(force, t, 1.5, -0.25, 0.012))


class Bench:
    def __init__(self, qtbot, path, units=UNITS, zero="none"):
        double = Polynomial(coefficients=(0, 2))
        channels = [
            ChannelRecipe(name=name, unit=unit, stream="daq", zero=zero, raw_unit="V", curve=double)
            for name, unit in units.items()
        ]
        self.monitor = Monitor([Stream(name="daq", inputs=tuple(UNITS)[: len(units)], rate_hz=RATE_HZ)], channels)
        self.qtbot, self.scope, self.first, self.inputs = qtbot, Scope(lambda: path), 0, len(units)
        qtbot.addWidget(self.scope)
        self.scope.resize(900, 600)
        self.scope.show()
        self.run(12)

    def run(self, seconds):
        for _ in range(seconds // 4):
            data = truth((self.first + np.arange(4000)) / RATE_HZ)[: self.inputs] / 2
            data.setflags(write=False)  # The record gets these same arrays.
            self.monitor.add(0, Block(self.first, data))
            self.first += 4000
            self.scope.follow(self.monitor)
        self.draw()

    def deliver(self, count):
        data = truth((self.first + np.arange(count)) / RATE_HZ)[: self.inputs] / 2
        self.monitor.add(0, Block(self.first, data))
        self.first += count

    def next_frame(self, count):
        """Deliver samples, and wait until the plots have been given them between two readings."""
        self.deliver(count)

        def is_shown():
            self.scope.follow(self.monitor)
            self.scope.refresh(None)
            return self.scope.rows[0].shown_until_s == self.monitor.now_s

        self.qtbot.waitUntil(is_shown)
        QApplication.processEvents()

    def draw(self):
        QApplication.processEvents()
        self.scope.refresh(self.monitor.readings())

    @property
    def shown(self):
        return [row.choice.channels for row in self.scope.rows if row.isVisible()]

    def tick(self, label):
        names = self.scope.editor.names
        QApplication.processEvents()
        (item,) = (item for item in map(names.item, range(names.count())) if item.text().strip() == label)
        names.setCurrentItem(item)
        self.qtbot.keyClick(names, Qt.Key.Key_Space)

    def scale(self, low, high, index=0):
        _, *ends = self.scope.editor.scales[index]
        for end, text in zip(ends, (low, high), strict=True):
            fill(end, text)
        self.qtbot.keyClick(ends[1], Qt.Key.Key_Return)

    def point_at(self, row, x):
        """Move the mouse to where the axis says that `x` is, and return what the cursor reads."""
        self.draw()
        place = QPointF(row.plot.getViewBox().mapViewToScene(QPointF(x, 0)).x() - row.curve.x(), 10)
        none = Qt.MouseButton.NoButton
        event = QMouseEvent(QEvent.Type.MouseMove, place, place, none, none, Qt.KeyboardModifier.NoModifier)
        QApplication.sendEvent(row.curve, event)
        self.draw()
        return row.curve.cursor_texts


def numbers(text):
    return [float(word) for word in text.split() if word[-1].isdigit()]


def heights(row, colour):
    """Return the pixel rows of the plot that have this colour."""
    image, ink = row.curve.grab().toImage(), QColor(colour).rgb()
    return [y for y in range(image.height()) if image.pixel(image.width() * 9 // 10, y) == ink]


@pytest.fixture
def bench(qtbot, tmp_path):
    return Bench(qtbot, tmp_path)


def test_a_paused_plot_looks_so_and_scrolls_back_to_a_spike_of_minutes_ago(qtbot, bench):
    scope, row = bench.scope, bench.scope.rows[0]
    bench.run(288)
    assert row.curve.values.max() == pytest.approx(43, abs=0.01)
    click(qtbot, scope.times.pause)
    bench.run(100)
    assert scope.paused_line.isVisible()
    assert "PAUSED for 1:40" in scope.paused_line.text()
    assert heights(row, LIGHT.paused)

    qtbot.keyClick(scope.times.back, Qt.Key.Key_Home)
    place, force = bench.point_at(row, 300 - SPIKE_AT_S)
    assert numbers(place) == pytest.approx([270], abs=0.2)
    assert row.curve.values.max() == pytest.approx(100, abs=0.01)
    assert scope.rows[1].curve.cursor_texts[1] == "1.500 m/s"
    # The spike lies in one of the pixels around the cursor.
    near = [numbers(bench.point_at(row, 270 + offset)[1])[-1] for offset in np.linspace(-0.15, 0.15, 7)]
    assert (max(near), numbers(force)[0]) == pytest.approx((100, 37), abs=0.01)
    choose(qtbot, scope.times.span, "10 s")
    bench.draw()
    assert row.curve.values.max() == pytest.approx(100, abs=0.01)

    click(qtbot, scope.times.pause)
    bench.draw()
    assert (scope.paused_line.isVisible(), heights(row, LIGHT.paused), row.shown_until_s) == (False, [], 400)


def test_a_short_span_shows_the_samples_and_a_filter_takes_out_the_vibration_without_lag(qtbot, bench):
    scope, row = bench.scope, bench.scope.rows[0]
    choose(qtbot, scope.times.span, "0.2 s")
    bench.draw()
    (line,) = row.curve.lines
    assert len(line.x) == pytest.approx(200, abs=1)
    assert line.y == pytest.approx(truth(12 - line.x)[0])

    click(qtbot, row.edit)
    bench.tick("Lift")
    choose(qtbot, scope.editor.smoothing, "Mean over 1 s")
    for span in ("2 s", "10 s"):
        choose(qtbot, scope.times.span, span)
        bench.draw()
        force, ramp = row.curve.lines
        assert force.y == pytest.approx(40, abs=0.01)
        assert ramp.y == pytest.approx(12 - ramp.x, abs=0.002)
    assert row.remark.text() == "filter 1 s"


def test_overlaid_channels_are_drawn_on_their_own_fixed_scales(qtbot, bench):
    scope, row = bench.scope, bench.scope.rows[1]
    click(qtbot, row.edit)
    bench.tick("Sinkage")
    bench.tick("Trim")
    assert "two units" in scope.editor.problem.text()
    for low, high, message in (("3", "1", "lower number first"), ("x", "1", "must be a number")):
        bench.scale(low, high)
        assert message in scope.editor.problem.text()
    bench.scale("1", "")
    click(qtbot, scope.editor.done)
    assert "both ends" in scope.editor.problem.text()
    bench.scale("0", "2,0")
    bench.scale("0", "48", index=1)
    click(qtbot, scope.editor.done)
    bench.draw()
    bench.draw()
    assert not scope.editor.isVisible()
    assert heights(row, LIGHT.line_colour(0)) == pytest.approx([0.25 * row.curve.height()], abs=1)
    assert heights(row, LIGHT.line_colour(1)) == pytest.approx([0.75 * row.curve.height()], abs=1)
    assert [row.plot.getAxis(side).range for side in ("left", "right")] == [[0, 2], [0, 48]]
    assert "12.0 mm  Sinkage (right)" in row.legend[1].text()
    assert bench.point_at(row, 5)[1:] == ["1.500 m/s", "12.0 mm"]
    assert bench.point_at(row, 30)[1:] == ["–", "–"]

    click(qtbot, row.edit)
    bench.scale("0", "1")
    assert row.remark.text() == "off the scale: Speed"


def test_the_spectrum_finds_a_tone_at_its_amplitude(qtbot, bench):
    scope, row = bench.scope, bench.scope.rows[0]
    click(qtbot, row.edit)
    scope.editor.spectrum.click()
    assert row.value.text() == "37 Hz"
    assert bench.point_at(row, np.log10(37)) == ["37 Hz", "3 N"]
    assert scope.rows[1].curve.cursor_x is None
    bench.scale("0", "5")
    assert "above 0" in scope.editor.problem.text()

    bench.run(200)
    click(qtbot, scope.times.pause)
    qtbot.keyClick(scope.times.back, Qt.Key.Key_Home)
    bench.draw()
    assert (row.value.text(), row.remark.text()) == ("–", "too few samples held")


def test_any_number_of_plots_is_remembered_for_its_campaign_alone(qtbot, bench, tmp_path):
    scope, usual = bench.scope, [("resistance",), ("speed",), ("trim",)]
    assert (bench.shown, scope.reset.isVisible()) == (usual, False)
    scope.times.layout().activate()
    place = scope.add.x()
    for _ in range(12):
        click(qtbot, scope.add)
    scope.times.layout().activate()
    assert (scope.add.x(), scope.reset.isVisible()) == (place, True)
    click(qtbot, scope.rows[0].edit)
    bench.tick("Resistance")
    assert "needs a channel" in scope.editor.problem.text()
    click(qtbot, scope.editor.remove)
    choose(qtbot, scope.times.span, "5 min")
    bench.draw()
    assert bench.shown[:4] == [("speed",), ("trim",), ("lift",), ("sinkage",)]
    assert scope.height() == 600
    assert scope.rows[0].value.width() > scope.rows[0].value.sizeHint().width()

    # A replay from a smaller rig shows what it can, and loses nothing.
    assert set(Bench(qtbot, tmp_path, {"resistance": "N"}).shown) == {("resistance",)}
    again = Bench(qtbot, tmp_path)
    assert (again.shown, len(again.shown), again.scope.times.span.currentText()) == (bench.shown, 14, "5 min")
    click(qtbot, again.scope.reset)
    assert again.shown == usual
    other = tmp_path / "other"
    remember("live_plots", {"plots": [{"channels": ["lift"], "scales": {"N": [2, 2]}}], "span_s": -1}, other)
    assert Bench(qtbot, other).shown == usual


def on_screen(row):
    """Return the line's pixels as they were last painted. `grab` on the plot would paint all of it afresh."""
    window, ink = row.window(), QColor(LIGHT.trace).rgb()
    image = window.screen().grabWindow(window.winId()).toImage()
    image = image.copy(row.curve.rect().translated(row.curve.mapTo(window, row.curve.rect().topLeft())))
    return {(x, y) for x in range(image.width()) for y in range(image.height()) if image.pixel(x, y) == ink}


@pytest.mark.parametrize("is_fixed", [True, False])
def test_a_spike_is_on_the_screen_in_the_next_frame_though_the_line_has_not_moved_a_pixel(qtbot, bench, is_fixed):
    row = bench.scope.rows[0]
    if is_fixed:
        click(qtbot, row.edit)
        bench.scale("0", "200")
        click(qtbot, bench.scope.editor.done)
    bench.monitor.update_zeros({"resistance": 10.0})
    bench.next_frame(17_990)
    bench.draw()
    QApplication.processEvents()
    before = on_screen(row)

    bench.next_frame(40)
    (line,), after = row.curve.lines, on_screen(row)
    x, y = min(after, key=lambda pixel: pixel[1])
    now = row.plot.getViewBox().mapViewToScene(QPointF(0, 100 - 10))
    assert (x + row.curve.x(), y + row.curve.y()) == pytest.approx((now.x(), now.y()), abs=2.5)
    if is_fixed:
        assert line.y.max() < 40  # So it is the tip that shows the spike.
        assert before < after

    bench.next_frame(400)
    x_later, _ = min(on_screen(row), key=lambda pixel: pixel[1])
    assert x_later + row.curve.x() == pytest.approx(row.plot.getViewBox().mapViewToScene(QPointF(0.43, 0)).x(), abs=2)


def test_a_block_is_drawn_without_waiting_for_the_pages_timer(qtbot, bench, monkeypatch):
    monkeypatch.setattr(scope_module, "_LONGEST_LOOK_S", 60.0)
    bench.next_frame(40)
    bench.deliver(40)
    qtbot.waitUntil(lambda: bench.scope.rows[0].shown_until_s == pytest.approx(12.08))


def test_small_plots_keep_their_size_when_they_are_zeroed_and_cut_off_no_remark(qtbot, tmp_path):
    bench = Bench(qtbot, tmp_path, zero="rest")
    for name in ("lift", "sinkage"):
        bench.scope.toggle(name)
    rows = bench.scope.rows
    assert len(bench.shown) == 5
    for width in (420, 900):
        bench.scope.resize(width, 600)
        for _ in range(4):
            bench.draw()
        for label in (rows[0].title, rows[0].remark, rows[0].value):
            assert 0 < label.fontMetrics().horizontalAdvance(label.text()) <= label.width()
    sizes = [row.plot.size() for row in rows]
    bench.monitor.update_zeros(dict.fromkeys(UNITS, 0.1))
    bench.run(4)
    bench.draw()
    assert (rows[0].remark.text(), [row.plot.size() for row in rows]) == ("", sizes)
