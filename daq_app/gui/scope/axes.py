"""A live plot: its axes, its lines against time or frequency, and what its cursor reads."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from PySide6.QtGui import QFontMetrics

from daq_app.acquisition.live.monitor import Trace
from daq_app.gui.scope.trace_view import Line, TraceView
from daq_app.gui.widgets.basic import LEFT_AXIS_PX, colour_plot, new_plot, sized_font
from daq_app.gui.widgets.theme import Theme
from daq_app.report.text.quantity import NO_VALUE, Quantity
from daq_app.workflow.results.plot_data import Spectrum
from daq_app.workflow.scope.layout import Scale

_RIGHT_AXIS_PX = 54
_TICK_MARGIN_PX = 10
_CURSOR_REACH_PX = 3
# A slow instrument's readings may be this far apart.
_CURSOR_REACH_S = 2.0
_DECADES = 4
_LEAST_AMPLITUDE = 1e-15


class LiveAxes:
    """The first unit has the left axis, and a second one the right. A spectrum's x and y are logarithms."""

    def __init__(self) -> None:
        self.plot = new_plot()
        self.plot.setMinimumHeight(56)
        self.plot.disableAutoRange()
        self.curve = TraceView(self.plot)
        self.plot.getAxis("right").unlinkFromView()
        self.plot.getAxis("right").setStyle(maxTextLevel=1)
        self.is_spectrum = False
        self.off_scale: list[str] = []
        """The labels of the lines that leave their scale."""
        self._quantities: Sequence[Quantity] = ()
        self.set_small(False)
        self.reset({})

    def set_theme(self, theme: Theme) -> None:
        colour_plot(self.plot, theme)
        self.plot.getAxis("right").setPen(theme.line)
        self.plot.getAxis("right").setTextPen(theme.text)
        self.curve.set_theme(theme)

    def set_small(self, is_small: bool) -> None:
        self._is_small = is_small
        for side in ("left", "right", "bottom"):
            self.plot.getAxis(side).setTickFont(sized_font(12 if is_small else 14))

    def reset(self, fixed_scales: Mapping[str, Scale], is_spectrum: bool = False, has_right_axis: bool = False) -> None:
        """Empty the plot, for other channels or settings."""
        self._fixed, self.is_spectrum = fixed_scales, is_spectrum
        self._scales: dict[str, Scale] = {}
        self._x_axis: object = None
        self.plot.showAxis("right", has_right_axis)
        self.plot.getAxis("right").setWidth(_RIGHT_AXIS_PX if has_right_axis else 0)
        self.plot.getAxis("right").setTicks([])
        self.curve.show_lines(())
        self.curve.show_cursor(None)

    def show_times(self, newest_s: float, oldest_s: float, suffix: str = "s ago") -> None:
        if self._x_axis != (newest_s, oldest_s, suffix):
            self._x_axis, span = (newest_s, oldest_s, suffix), oldest_s - newest_s
            times = [newest_s + n * span / 4 for n in range(4)]
            ticks = [(ago, f"{ago:g} {suffix}" if ago == times[-1] else f"{ago:g}") for ago in times]
            self._set_x_axis(oldest_s + 0.02 * span, newest_s - 0.02 * span, ticks)

    def show_traces(self, traces: Sequence[tuple[Quantity, Trace]]) -> None:
        self._show_lines([(shown, trace.seconds_ago, trace.values * shown.factor) for shown, trace in traces])

    def show_spectra(self, spectra: Sequence[tuple[Quantity, Spectrum]]) -> None:
        lines = [
            (shown, np.log10(spectrum.hz), np.log10(np.maximum(spectrum.amplitude * shown.factor, _LEAST_AMPLITUDE)))
            for shown, spectrum in spectra
        ]
        if lines:
            left = math.floor(10 * min(x[0] for _, x, _ in lines) - 0.5) / 10
            right = math.ceil(10 * max(x[-1] for _, x, _ in lines) + 0.5) / 10
            if self._x_axis != (left, right):
                self._x_axis, ticks = (left, right), _decade_ticks(left, right)
                self._set_x_axis(left, right, [(x, f"{text} Hz" if x == 1 else text) for x, text in ticks])
        self._show_lines(lines)

    def show_cursor(self, x: float | None) -> None:
        """Read the lines at `x`, which is in seconds ago or the logarithm of a frequency."""
        if x is None or not self.curve.lines:
            if self.curve.cursor_x is not None:
                self.curve.show_cursor(None)
            return
        pixel, pairs = abs(self.curve.x_per_pixel), list(zip(self._quantities, self.curve.lines, strict=True))
        if self.is_spectrum:
            # The cursor jumps to the highest line nearby, since a peak is narrower than a pixel.
            first = pairs[0][1]
            nearby = _nearest(first.x, x, _CURSOR_REACH_PX * pixel)
            x = float(first.x[nearby][np.argmax(first.y[nearby])])
            texts = [f"{10 ** line.y[_nearest(line.x, x, 0)][0]:.3g} {shown.unit}" for shown, line in pairs]
            self.curve.show_cursor(x, [f"{10**x:.4g} Hz", *texts])
        else:
            place = f"{x:.{max(0, math.ceil(-math.log10(pixel)))}f} s"
            self.curve.show_cursor(x, [place, *(_reading(shown, line, x, pixel) for shown, line in pairs)])

    def _set_x_axis(self, left: float, right: float, ticks: list[tuple[float, str]]) -> None:
        self.curve.x_range = (left, right)
        self.plot.invertX(left > right)
        self.plot.setXRange(min(left, right), max(left, right), padding=0)
        self.plot.getAxis("bottom").setTicks([ticks])

    def _show_lines(self, lines: Sequence[tuple[Quantity, np.ndarray, np.ndarray]]) -> None:
        self._quantities, self.off_scale = [shown for shown, _, _ in lines], []
        units = {shown.unit: shown for shown in self._quantities}
        for side, (unit, quantity) in zip(("left", "right"), units.items(), strict=False):
            if values := [y for shown, _, y in lines if shown.unit == unit and len(y)]:
                low, high = float(min(y.min() for y in values)), float(max(y.max() for y in values))
                scale = self._scale_for(quantity, low, high)
                floor = -np.inf if self.is_spectrum else scale[0]
                if high > scale[1] or low < floor:
                    own = ((shown, y) for shown, _, y in lines if shown.unit == unit)
                    self.off_scale += [shown.label for shown, y in own if ((y > scale[1]) | (y < floor)).any()]
                if scale != self._scales.get(unit):
                    self._scales[unit] = scale
                    self._set_y_axis(side, scale)
        self.curve.show_lines([Line(x, y, self._scales.get(shown.unit, (0.0, 1.0))) for shown, x, y in lines])

    def _scale_for(self, shown: Quantity, low: float, high: float) -> Scale:
        """Return the fixed scale, or one that moves in steps, which is easier to read and cheaper to draw."""
        if fixed := self._fixed.get(shown.unit):
            return (math.log10(fixed[0]), math.log10(fixed[1])) if self.is_spectrum else fixed
        bottom, top = self._scales.get(shown.unit, (np.inf, -np.inf))
        if self.is_spectrum:
            top = top if top - 1.5 < high <= top else math.ceil(high) + 0.3
            return top - _DECADES - 0.6, top
        span, middle = max(high - low, 20 * 10.0**-shown.decimals), (low + high) / 2
        if low < bottom or high > top or top - bottom > 2.5 * span:
            return middle - 0.7 * span, middle + 0.7 * span
        return bottom, top

    def _set_y_axis(self, side: str, scale: Scale) -> None:
        axis = self.plot.getAxis(side)
        if self.is_spectrum:
            axis.setTicks([_decade_ticks(*scale, most=2 if self._is_small else 3)])
        else:
            axis.setTicks([_two_ticks(*scale)] if self._is_small else None)
            # An axis leaves out each label that is wider than it is.
            spacing, values = axis.tickValues(*scale, max(axis.height(), 100))[0]
            labels = [*axis.tickStrings(values, 1, spacing), *(text for _, text in _two_ticks(*scale))]
            widest = max(map(QFontMetrics(axis.style["tickFont"]).horizontalAdvance, labels))
            axis.setWidth(max(LEFT_AXIS_PX if side == "left" else _RIGHT_AXIS_PX, widest + _TICK_MARGIN_PX))
        if side == "left":
            self.plot.setYRange(*scale, padding=0)
        else:
            axis.setRange(*scale)


def _two_ticks(bottom: float, top: float) -> list[tuple[float, str]]:
    """Return two round values far apart, for a plot that is too low for more."""
    power = 10.0 ** math.floor(math.log10((top - bottom) / 4))
    step = max(factor * power for factor in (1, 2, 5) if factor * power <= 1.001 * (top - bottom) / 4)
    ends = math.ceil(bottom / step - 1e-9) * step, math.floor((top - 0.1 * (top - bottom)) / step) * step
    return [(end, f"{end:.7g}") for end in ends]


def _decade_ticks(low: float, high: float, most: int = 8) -> list[tuple[float, str]]:
    """Return ticks at powers of ten. A scale with fewer than two of those gets two others."""
    powers = range(math.ceil(low), math.floor(high) + 1)
    places = powers[:: math.ceil(len(powers) / most)] if len(powers) > 1 else [0.9 * low + 0.1 * high, (low + high) / 2]
    return [(place, f"{10.0**place:.4g}") for place in places]


def _nearest(places: np.ndarray, x: float, reach: float) -> np.ndarray:
    """Tell which places are within `reach` of `x`, or else nearest to it."""
    distances = np.abs(places - x)
    return np.asarray(distances <= max(reach, distances.min()))


def _reading(shown: Quantity, line: Line, x: float, pixel: float) -> str:
    """Return the value that is drawn at `x`, or the lowest and the highest if there are several."""
    reach = _CURSOR_REACH_PX * pixel
    is_on_the_line = len(line.x) and line.x[-1] - reach <= x <= line.x[0] + reach
    if not is_on_the_line or np.abs(line.x - x).min() > max(reach, _CURSOR_REACH_S):
        return NO_VALUE
    values = line.y[_nearest(line.x, x, pixel / 2)] / shown.factor
    ends = dict.fromkeys(shown.text(float(value)) for value in (values.min(), values.max()))
    return f"{' to '.join(ends)} {shown.unit}"
