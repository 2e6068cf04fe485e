"""Opening the window as `towdaq gui` does, acting in it, and noting when it paints."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QEvent, QEventLoop, QObject, QTimer
from PySide6.QtWidgets import QApplication, QWidget

from daq_app.cli.main import main
from daq_app.gui.campaign_window import OperatorPage
from daq_app.gui.main_window import MainWindow

T = TypeVar("T")


def in_the_window(campaign: str, act: Callable[[OperatorPage], T]) -> T:
    """`act` is called once the event loop runs, and the window closes when it returns."""
    outcome: Future[T] = Future()

    def begin() -> None:
        try:
            (page,) = (each.page for each in QApplication.topLevelWidgets() if isinstance(each, MainWindow))
            if not (page and page.station.controller.live):
                raise RuntimeError(f"The rig did not open: {page and page.station.controller.status.fault}")
            outcome.set_result(act(page))
        except Exception as error:
            outcome.set_exception(error)
        QApplication.exit()

    QTimer.singleShot(0, QApplication(["towdaq"]), begin)
    try:
        main(["gui", campaign])
    except SystemExit as ending:
        if ending.code:
            raise
    return outcome.result(timeout=0)


def wait_until(is_done: Callable[[], Any]) -> None:
    """The window goes on meanwhile."""
    loop, timer = QEventLoop(), QTimer(interval=100)
    timer.timeout.connect(lambda: loop.quit() if is_done() else None)
    timer.start()
    loop.exec()
    timer.stop()


class Paints(QObject, Generic[T]):
    """Each time that `widget` is painted with something new, what it `shows` and when that had gone to the screen."""

    def __init__(self, widget: QWidget, shows: Callable[[], T], clock: Callable[[], float] = time.time) -> None:
        super().__init__(widget)
        self._shows, self._clock = shows, clock
        self._last: T | None = None
        self.seen: list[tuple[T, float]] = []
        widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint and (shown := self._shows()) != self._last:
            self._last = shown
            # The timer fires only after Qt has finished the frame and handed it over.
            QTimer.singleShot(0, self, lambda: self.seen.append((shown, self._clock())))
        return False


def live_paints(page: OperatorPage, clock: Callable[[], float] = time.time) -> Paints[float | None]:
    """Of the top plot, with the time up to which it shows samples."""
    row = page.live.rows[0]
    return Paints(row.curve, lambda: row.shown_until_s, clock)
