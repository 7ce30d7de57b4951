"""Controls that show a setting, and send its new value as the gesture "setting"."""

from dataclasses import dataclass
from typing import Any

from lampscope.study.state import State
from lampscope_dashboard import preferences, widgets
from lampscope_dashboard.widgets import Options


@dataclass(frozen=True)
class Controls:
    """Each control's id is "setting-" and its setting's name."""

    state: State

    def __getitem__(self, name: str) -> Any:
        return preferences.get(self.state, name)

    @staticmethod
    def _wiring(name: str) -> dict[str, Any]:
        return {
            "id": f"setting-{name.replace('.', '-')}",
            "sends": "setting",
            "args": {"name": name},
        }

    def select(self, name: str, options: Options, current: str | None = None, **given: Any) -> Any:
        return widgets.select(options, current or self[name], **self._wiring(name), **given)

    def menu(self, title: str, name: str, options: Options, hint: str | None = None) -> Any:
        return widgets.field(title, self.select(name, options), hint)

    def number(
        self, title: str, name: str, blank: str = "", step: Any = 1, hint: str | None = None
    ) -> Any:
        control = widgets.text_input(
            type="number",
            value=self[name],
            placeholder=blank,
            step=step,
            min=0,
            **self._wiring(name),
        )
        return widgets.field(title, control, hint)

    def switch(self, title: str, name: str) -> Any:
        return widgets.switch(title, self[name], **self._wiring(name))
