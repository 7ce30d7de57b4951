"""Nothing hides what the user came to see, even in a small window."""

import numpy as np
import pandas as pd
import pytest

_NOTIFY = "import('/assets/js/core/notices.js').then(({ notify }) => notify(argument))"


@pytest.fixture
def small(tab):
    tab.page.set_viewport_size({"width": 1280, "height": 720})
    yield tab
    tab.page.set_viewport_size({"width": 1440, "height": 900})


def box_of(tab, selector):
    return tab.page.locator(selector).bounding_box()


def test_the_legend_covers_no_row_and_seeds_do_not_move_the_map(small, tmp_path):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 2)), columns=["a", "b"])
    frame["b"] = frame["a"] + 0.5 * frame["b"]
    frame["label"] = list("xy") * 150
    frame["taster"] = [f"A taster with a long name, number {row % 20}" for row in range(300)]
    frame.to_csv(tmp_path / "wide.csv", index=False)
    small.upload(tmp_path / "wide.csv")
    for colour in ("classes", "column:taster"):
        small.set("colour", colour)
        legend, corner, places = (
            box_of(small, "#map .legend .bg"),
            box_of(small, "#map"),
            small.places(),
        )
        far = [
            legend[at] + legend[size] - corner[at] for at, size in (("x", "width"), ("y", "height"))
        ]
        assert not (places < far).all(axis=1).any()
    names = small.page.locator("#map .legendtext", has_text="A ").all_text_contents()
    assert len(set(names)) == 20
    small.tool("sample-box")
    small.box("map", 0.5, 0.4, 0.6, 0.5)
    assert (small.places() == places).all()


def test_beside_compare_one_panel_folds_and_the_other_keeps_its_size(small):
    small.open("Iris")
    usual = box_of(small, "#scatter3d")["height"]
    small.click("#upper-panel h2")
    small.tab("compare")
    assert box_of(small, "#scatter3d")["height"] >= usual
    assert not small.page.is_visible("#convergence")
    small.tab("scores")
    assert "Trustworthiness" in small.text("#scores")
    assert not small.page.is_visible("#scatter3d")
    small.click("#upper-panel h2")
    assert box_of(small, "#scatter3d .main-svg >> nth=0")["height"] >= usual - 1


def test_a_long_toast_keeps_to_the_header_until_it_is_pointed_at(small):
    small.js(_NOTIFY, "The solver diverged. " * 20)
    toast, source = box_of(small, "#toast"), box_of(small, "#source")
    assert toast["y"] + toast["height"] <= box_of(small, "main")["y"]
    assert toast["x"] > source["x"] + source["width"]
    small.page.hover("#toast")
    assert small.page.eval_on_selector("#toast", "(node) => node.scrollHeight <= node.clientHeight")
    small.click("#toast")
    assert not small.page.is_visible("#toast")
