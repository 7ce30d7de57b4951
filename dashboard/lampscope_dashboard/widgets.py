"""The page's controls, as Dash components.

assets/js/core/controls.js hands their events to Dash in order, as these keywords say:

clicks   the button's `n_clicks` is a callback's Input     sends    the Store that takes its gesture
args     the gesture's arguments; a field adds its value   fields   more arguments, by fields' ids
selects  the gesture has the selection's `mode` too        closes   success closes its dialog
do       a command of the page's own, given `args`         focus    the field that takes the focus
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dash import dcc, html

_PLAIN = {
    *("id", "title", "role", "tabIndex", "style", "hidden", "open", "disabled"),
    *("value", "selected", "label", "htmlFor", "scope", "type"),
}
_MOST_OPTIONS = 60
_INPUT_PROPS = ("placeholder", "min", "max", "step", "maxLength", "persistence")
_GRAPH_CONFIG = {
    "displayModeBar": False,
    "showSendToCloud": False,
    "doubleClick": False,
    "showTips": False,
}
#: Titles by value, or else triples of a value, its title and its heading, which may be "".
Options = Mapping[str, str] | Iterable[Sequence[str]]


def tag(kind: str, *children: Any, css: str | None = None, **given: Any) -> Any:
    """An HTML element. `aria_x` becomes aria-x; any name that Dash does not know becomes data-."""
    props = {"className": css, "disable_n_clicks": True}
    for name, value in given.items():
        if name in _PLAIN:
            props[name] = value
        elif name.startswith("aria_"):
            props[name.replace("_", "-")] = str(value).lower() if isinstance(value, bool) else value
        elif value is not None and value is not False:
            props[f"data-{name}"] = value if isinstance(value, str) else json.dumps(value)
    content = [child for child in children if child is not None]
    props = {name: value for name, value in props.items() if value is not None}
    return getattr(html, kind)(content[0] if len(content) == 1 else content or None, **props)


def box(css: str, *children: Any, **given: Any) -> Any:
    return tag("Div", *children, css=css, **given)


def note(*children: Any, **given: Any) -> Any:
    return tag("P", *children, css="note", **given)


def empty(words: str) -> Any:
    """What a view says in its middle while it has nothing to show."""
    return box("empty", tag("P", words))


def graph(id: str, **config: Any) -> Any:
    """A Plotly graph that fills its parent. It is blank until a callback gives it a figure."""
    hidden = {"visible": False}
    blank = {"xaxis": hidden, "yaxis": hidden, "paper_bgcolor": "#0000", "plot_bgcolor": "#0000"}
    return dcc.Graph(
        id=id,
        figure={"data": [], "layout": blank},
        config=_GRAPH_CONFIG | config,
        responsive=True,
        style={"height": "100%"},
    )


def icon(name: str) -> Any:
    return tag("Span", css=f"icon icon-{name}", aria_hidden=True)


def button(*children: Any, css: str = "", **given: Any) -> Any:
    return tag("Button", *children, css=f"button {css}".strip(), type="button", **given)


def icon_button(name: str, label: str, **given: Any) -> Any:
    return button(icon(name), css="square", title=label, aria_label=label, **given)


def choice(name: str, detail: str, **given: Any) -> Any:
    return button(tag("Span", name), tag("Small", detail), css="choice", **given)


def select(options: Options = (), current: str | None = None, **given: Any) -> Any:
    """A native menu. dcc.Dropdown cannot be given a name for a screen reader."""
    if isinstance(options, Mapping):
        options = [(value, title, "") for value, title in options.items()]
    groups: dict[str, list[tuple[str, str]]] = {"": []}
    for value, title, heading in options:
        groups.setdefault(heading, []).append((value, title))
    if "sends" in given and sum(map(len, groups.values())) > _MOST_OPTIONS:
        # Each component slows every callback, so the page makes a long menu's options itself.
        # The span makes React replace the element when a short menu takes its place.
        return tag(
            "Span",
            tag("Select", current=current, options=list(groups.items()), **given),
            css="contents",
        )
    children = []
    for heading, members in groups.items():
        listed = [tag("Option", t, value=v, selected=v == current or None) for v, t in members]
        children += [tag("Optgroup", *listed, label=heading)] if heading else listed
    return tag("Select", *children, current=current, **given)


def text_input(
    id: str, type: str = "text", value: Any = None, label: str | None = None, **given: Any
) -> Any:
    """A dcc.Input. Outside a `field` it needs a `label`, which only screen readers show."""
    props = {name: given.pop(name) for name in _INPUT_PROPS if name in given}
    if type == "search":
        # Its list is redrawn as the user types, which must not put an older text back.
        given["current"], value, props["persistence"] = value, None, True
    # A number is Dash's only once it is whole, so a redrawing leaves one that is being typed alone.
    control = dcc.Input(
        id=id, type=type, value=value, debounce=type == "number", persistence_type="memory", **props
    )
    if label is None:
        return tag("Span", control, css="input", **given)
    return tag("Label", tag("Span", label, css="unseen"), control, css="input", **given)


def field(title: str, control: Any, hint: str | None = None, **given: Any) -> Any:
    return tag("Label", tag("Span", title), control, css="field", title=hint, **given)


def switch(title: str, is_on: bool, **given: Any) -> Any:
    """With `sends`, its gesture has the other state as its value."""
    given |= {"type": "button", "role": "switch", "aria_checked": is_on}
    return tag("Button", title, css="switch", **given)


def entry(field_id: str, label: str, verb: str, **given: Any) -> Any:
    """A text field with the button that sends its text. The text outlasts a redrawing."""
    text = text_input(field_id, label=label, placeholder=label, maxLength=100, persistence=True)
    return box("row entry", text, button(verb, fields={"text": field_id}, **given))


def section(title: str, *children: Any, **given: Any) -> Any:
    return box("section", tag("H2", title), *children, **given)


def folded(title: str, *children: Any, **given: Any) -> Any:
    return tag("Details", tag("Summary", title), box("stack", *children), **given)


def swatch(colour: str) -> Any:
    return tag("Span", css="swatch", style={"background": colour})


def dialog_parts(title: str, *children: Any) -> list[Any]:
    head = box("dialog-head", tag("H2", title), icon_button("close", "Close", do="close"))
    problem = tag("P", css="dialog-error", role="alert")
    return [head, problem, box("dialog-body", *children, tabIndex=0)]


def tabs(group: str, titles: Mapping[str, str]) -> Any:
    buttons = (
        tag(
            "Button",
            title,
            type="button",
            role="tab",
            id=f"{name}-tab",
            opens=name,
            aria_controls=f"{name}-body",
        )
        for name, title in titles.items()
    )
    return box("tabs", *buttons, role="tablist", group=group)


def tab_panel(name: str, *children: Any, css: str = "", **given: Any) -> Any:
    given |= {"role": "tabpanel", "aria_labelledby": f"{name}-tab"}
    return box(css, *children, id=f"{name}-body", tab=name, **given)
