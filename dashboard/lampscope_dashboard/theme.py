"""The two themes. Style sheets, canvases and Plotly figures all take their colours from here.

Class colours are Okabe and Ito's and Paul Tol's, which colour-blind readers can tell apart. A ramp
runs from quiet to loud against its theme's background, and changes in lightness all the way.
"""

from dataclasses import asdict, dataclass


@dataclass(frozen=True)
class Theme:
    """A name, and colours as "#rrggbb"."""

    name: str
    page: str
    panel: str
    raised: str
    line: str
    grid: str
    ink: str
    muted: str
    faded: str
    accent: str
    wash: str
    lamp: str
    danger: str
    missing: str
    classes: list[str]
    ramps: dict[str, list[str]]

    def class_colour(self, slot: int) -> str:
        return self.classes[slot % len(self.classes)]


THEMES = {
    "light": Theme(
        name="light",
        page="#eef0f4",
        panel="#ffffff",
        raised="#f5f6f9",
        line="#dcdfe6",
        grid="#eef0f4",
        ink="#1b2130",
        muted="#5b6478",
        faded="#cdd2dc",
        accent="#2456d6",
        wash="#e7edfc",
        lamp="#c2550a",
        danger="#bf2233",
        missing="#e39ad0",
        classes=[
            *("#0072b2", "#e69f00", "#009e73", "#8a5cc2", "#882255", "#56b4e9"),
            *("#999933", "#ee6677", "#332288", "#44aa99", "#8c5a2b", "#d55e00"),
        ],
        ramps={
            "value": ["#d5cf5a", "#6cc071", "#23998c", "#2f6a8f", "#414084", "#36094f"],
            "lie": ["#b4bcca", "#e9b26a", "#e5702a", "#bd2a24", "#690a22"],
            "near": ["#c3c9d4", "#9fcaa9", "#4aa86c", "#13764a", "#053b29"],
        },
    ),
    "dark": Theme(
        name="dark",
        page="#0c0f16",
        panel="#151a24",
        raised="#1d2330",
        line="#2c3444",
        grid="#1e2431",
        ink="#e6e9f0",
        muted="#9aa4b8",
        faded="#384153",
        accent="#7ea6ff",
        wash="#202d4d",
        lamp="#ff9a3d",
        danger="#ff7b86",
        missing="#b0719b",
        classes=[
            *("#4aa3e8", "#f0d040", "#2cc498", "#b48ef0", "#e0608f", "#a5e0f7"),
            *("#a5b542", "#ffaabb", "#7f7fea", "#8fdcc8", "#c49467", "#f2773b"),
        ],
        ramps={
            "value": ["#55509c", "#3f75a8", "#28a0a0", "#4cc47d", "#a9dd44", "#fdea3d"],
            "lie": ["#4d566b", "#93485e", "#d9503c", "#f99a3e", "#ffe5a0"],
            "near": ["#434c60", "#2f7565", "#33a86c", "#7bdc82", "#dcffc4"],
        },
    ),
}
FONT = 'Inter, system-ui, -apple-system, "Segoe UI", Roboto, sans-serif'


def style_sheet() -> str:
    """The themes as CSS variables."""
    blocks = [f":root {{ --font: {FONT}; }}"]
    for name, theme in THEMES.items():
        plain = {key: value for key, value in asdict(theme).items() if str(value).startswith("#")}
        plain |= {f"class-{index}": colour for index, colour in enumerate(theme.classes)}
        variables = " ".join(f"--{key}: {value};" for key, value in plain.items())
        blocks.append(f':root[data-theme="{name}"] {{ color-scheme: {name}; {variables} }}')
    return "\n".join(blocks)


def class_variable(index: int) -> str:
    return f"var(--class-{index % len(THEMES['light'].classes)})"
