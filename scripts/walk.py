"""Seeded random walks over the controls of a study: `python -m scripts.walk [STEPS] [SEED] [STUDY...]`.

A walk fails on any error that has no message of its own, and on a fit shown for other settings than the current.
"""

import logging
import random
import sys
from typing import Any

from streamlit.testing.v1 import AppTest

from engine.paths import APP_ROOT
from engine.studies import STUDIES
from pages.ui.frame import PAGES, open_study
from pages.ui.jobs import UNEXPECTED
from pages.ui.text import literal
from pages.ui.workspace import Workspace

_PAGES = ("Data", "Explore", "Choose", "Choose", "Fit", "Groups", "Forecast", "Share")
_NEVER_PRESSED = ("real data",)  # That button uses the internet.


class Walk:
    def __init__(self, study: str, seed: int, patience: float = 20) -> None:
        self.rng, self.patience = random.Random(f"{study} {seed}"), patience
        self.workspace, self.page = Workspace(), "Fit"
        self.trail: list[str] = []
        open_study(self.workspace, study)
        self.app = AppTest.from_file(str(APP_ROOT / "app.py"), default_timeout=180)
        self.app.session_state["workspace"] = self.workspace
        self.app.switch_page(PAGES[self.page][0]).run()

    def step(self) -> None:
        """Make one move, let any work that it starts end (or cancel it), and check the page."""
        main = self.app.main
        kinds = (
            "button",
            "selectbox",
            "multiselect",
            "toggle",
            "checkbox",
            "number_input",
            "radio",
            "button_group",
            "slider",
        )
        widgets = [widget for kind in kinds for widget in main.get(kind) if not widget.proto.disabled]
        widgets = [w for w in widgets if not any(words in w.proto.label.lower() for words in _NEVER_PRESSED)]
        luck = self.rng.random()
        if luck < 0.22 or not widgets:
            self.page = self.rng.choice(_PAGES)
            self.trail.append(f"go to {self.page}")
        elif luck < 0.42 and main.tabs:
            self._open_tab()
        else:
            self._change(self.rng.choice(widgets))
        self.app.switch_page(PAGES[self.page][0]).run()
        for _ in range(3):
            running = [job for job in self.workspace.jobs.values() if not job.finished.is_set()]
            if not any(not job.cancelled.is_set() for job in running):
                break
            for job in running:
                if not job.finished.wait(self.patience):
                    self.trail.append("cancel")
                    job.cancel()
            self.app.run()
        self._check()

    def _open_tab(self) -> None:
        # A test app can't click a tab. Each row of tabs shows the title that the workspace holds for it, if it has it.
        title = self.rng.choice(self.app.main.tabs).label.replace("\\", "").replace("\u2060", "")
        self.trail.append(f"tab {title}")
        self.workspace.choices |= {key: title for key in self.app.session_state if key.startswith("tab ")}

    def _change(self, widget: Any) -> None:
        proto = widget.proto
        value: Any = None
        if widget.type == "button":
            widget.click()
        elif widget.type in ("toggle", "checkbox"):
            widget.set_value(value := not widget.value)
        elif widget.type in ("number_input", "slider"):
            if isinstance(widget.value, int | float):
                low = proto.min if getattr(proto, "has_min", True) else -1e9
                high = proto.max if getattr(proto, "has_max", True) else 1e9
                moved = widget.value + self.rng.choice([-3, -1, 1, 2, 5, 20]) * proto.step
                widget.set_value(value := type(widget.value)(min(max(moved, low), high)))
        elif len(widget.options):
            value = self.rng.choice(list(widget.options))
            # Choices reach the server as the words shown, whatever values stand behind them.
            widget.set_value([value] if widget.type == "multiselect" else value)
            self.app.session_state["$$STREAMLIT_INTERNAL_KEY_TESTING"][widget.id] = lambda shown: shown
        self.trail.append(f"{widget.type} '{proto.label}' {'' if value is None else value}")

    def _check(self) -> None:
        problems = [error.message for error in self.app.exception]
        problems += [error.value for error in self.app.error if error.value == literal(UNEXPECTED)]
        job, shown = self.workspace.jobs.get("fit"), " ".join(text.value for text in self.app.main.markdown)
        if job is not None and job.result is not None:
            if job.result.recipe != self.workspace.recipe:
                problems.append("The fit is of other settings than the current ones.")
            elif self.page == "Fit" and not all(literal(finding) in shown for finding in job.result.fit.findings):
                problems.append("The findings on the page are not the current fit's.")
        if problems:
            raise AssertionError(
                f"{problems} on {self.page} after {self.trail[-12:]} with {self.workspace.recipe.options}"
            )


def main(steps: int = 60, seed: int = 0, *studies: str) -> None:
    logging.getLogger("streamlit").setLevel(logging.ERROR)
    failures = 0
    for study in studies or STUDIES:
        walk = Walk(study, seed)
        for _ in range(steps):
            try:
                walk.step()
            except AssertionError as failure:
                failures += 1
                print(f"{study}: {failure}", flush=True)
        print(f"{study}: {steps} steps", flush=True)
    sys.exit(failures > 0)


if __name__ == "__main__":
    arguments: list[Any] = [int(word) if word.isdecimal() else word for word in sys.argv[1:]]
    main(*arguments)
