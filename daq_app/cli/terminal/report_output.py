"""What the report's command prints."""

import json
from collections.abc import Sequence
from pathlib import Path

from daq_app.cli.terminal.output import say
from daq_app.workflow.results.report import ReportState, WrittenReport


def print_json(state: ReportState, files: Sequence[Path] = ()) -> None:
    print(json.dumps({"files": list(map(str, files))} | state.as_json(), indent=1))


def print_written(written: WrittenReport, as_json: bool, is_issued: bool = False) -> None:
    state = written.state
    if as_json:
        print_json(state, written.files)
        return
    for message in (*state.messages(), *(() if is_issued else state.history.summary())):
        say(message)
    if is_issued:
        print(f"Issued revision {state.history.issued[-1].record.revision}.")
    for file in written.files:
        print(f"Wrote {file}.")


def print_check(state: ReportState) -> None:
    for name, text in state.texts.items():
        print(f"{name.capitalize()}:\n{text}\n" if text else f"{name.capitalize()}: none.")
    print(*state.messages() or ["There is no warning or remark."], *state.history.summary(), sep="\n")


def print_revisions(state: ReportState) -> None:
    for issued in state.history.issued:
        record, count = issued.record, len(issued.record.open_warnings)
        print(f"Revision {record.revision}, {record.time:%Y-%m-%d %H:%M}, by {record.person}: {record.change}")
        print(f"  {issued.pdf}" + (f"\n  Open warnings when it was issued: {count}." if count else ""))
    print(*state.history.summary() or ["No revision is issued."], sep="\n")
    for problem in state.history.problems:
        say(f"Warning: {problem}")
