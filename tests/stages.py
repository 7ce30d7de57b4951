"""What the map and the 3-D view really show: Plotly's own elements, and the screen's pixels."""

import base64

import numpy as np

_PLOTTED = """(name) => {
    const stage = document.querySelector("#map").getBoundingClientRect();
    const traces = [...document.querySelectorAll("#map .scatterlayer .trace")];
    const own = traces.filter(({ __data__: [{ trace }] }) =>
        name ? trace.name === name : trace.customdata?.[0] >= 0);
    return own.flatMap((trace) => [...trace.querySelectorAll(".point")].map((point) => {
        const { e, f } = point.getScreenCTM();
        return [point.__data__.data ?? point.__data__.i, e - stage.left, f - stage.top];
    }));
}"""
_SPOTS = """async ([png, places, reach]) => {
    const bytes = Uint8Array.from(atob(png), (letter) => letter.charCodeAt(0));
    const image = await createImageBitmap(new Blob([bytes]));
    const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
    context.drawImage(image, 0, 0);
    const { data } = context.getImageData(0, 0, image.width, image.height);
    return places.map(([px, py]) => {
        const sums = [0, 0, 0];
        for (let y = Math.round(py) - reach; y < Math.round(py) + reach; y++) {
            for (let x = Math.round(px) - reach; x < Math.round(px) + reach; x++) {
                const rgb = data.subarray(4 * (y * image.width + x)).subarray(0, 3);
                if (Math.max(...rgb) - Math.min(...rgb) < 30) continue;
                [x + 0.5, y + 0.5, 1].forEach((value, at) => (sums[at] += value));
            }
        }
        return [sums[0] / sums[2], sums[1] / sums[2], 2 * Math.sqrt(sums[2] / Math.PI)];
    });
}"""


def plotted(tab, name=None):
    """Where Plotly has put the points of the map's trace `name`, or else the rows, in order."""
    found = np.array(tab.page.evaluate(_PLOTTED, name)).reshape(-1, 3)
    return found[np.argsort(np.abs(found[:, 0])), 1:]


def trace(tab, name, view="map"):
    """The traces of this name in a view's figure, each as its lists x and y."""
    test = "(each) => each.name === argument && each.x[0] !== null"
    every = f"views.{view}.graph._fullData.filter({test})"
    return tab.js(f"{every}.map(({{ x, y }}) => [Array.from(x), Array.from(y)])", name)


def lonely(tab, view, places, gap=22):
    """Those of the places that have no other near them, nor an edge of the view."""
    apart = np.abs(places[:, None] - places).max(axis=2) + np.diag([np.inf] * len(places))
    room = np.minimum(places, np.subtract(tab.at(view, 1, 1), places)).min(axis=1)
    return places[(apart.min(axis=1) > gap) & (room > gap)]


def spots(tab, view, places, reach=11):
    """The middle and the diameter of the patch of colour on the screen around each place."""
    corner = [tab.page.locator(f"#{view}").bounding_box()[side] for side in "xy"]
    png = base64.b64encode(tab.page.screenshot()).decode()
    found = np.array(tab.page.evaluate(_SPOTS, [png, (places + corner).tolist(), reach]), float)
    return found - [*corner, 0]


def has_canvas(tab, view):
    """Whether the motion layer is on show."""
    return tab.page.locator(f"#{view} canvas.motion").is_visible()
