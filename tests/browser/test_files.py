"""Files in, results out, and users' text that must stay text."""

import base64
import xml.etree.ElementTree as ET

import numpy as np
import openpyxl
import pandas as pd
import pytest

from lampscope.study.selection import selection
from lampscope.study.sources import rows

HOSTILE = ["<b>x</b>", "a<b & c>d", "%{x}", "a.b", "=1+1"]
VIEWS = ["map", "scatter3d", "convergence", "scores", "differences"]
VIEWS += ["parallel", "table", "matrix", "andrews", "radar", "compare"]
_DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""
_COLOURS = """async ([png, places]) => {
    const bytes = Uint8Array.from(atob(png), (letter) => letter.charCodeAt(0));
    const image = await createImageBitmap(new Blob([bytes]));
    const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
    context.drawImage(image, 0, 0);
    return places.map((place) => [...context.getImageData(...place, 1, 1).data].slice(0, 3));
}"""


def colours_at(tab, places):
    png = base64.b64encode(tab.page.locator("#map").screenshot()).decode()
    return np.array(tab.page.evaluate(_COLOURS, [png, places.tolist()]))


def picture(tab, view, kind):
    tab.press("Export")
    tab.page.select_option("#picture", view)
    return tab.download(f"#export-dialog [data-args={kind}]")


def words_in(tab, view):
    return " ".join(ET.parse(picture(tab, view, "svg")).getroot().itertext())


def test_users_text_shows_literally_in_every_view_report_and_export(tab, visit, tmp_path):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 5)), columns=HOSTILE)
    frame["name"] = [f"{HOSTILE[row % 5]} {row}" for row in range(40)]
    frame["label"] = HOSTILE * 8
    frame.to_csv(tmp_path / "hostile.csv", index=False)
    tab.upload(tmp_path / "hostile.csv")
    tab.set("method", "pca")
    tab.press("Project")
    assert all(text in words_in(tab, "radar") for text in (f"{each}, mean" for each in HOSTILE))
    tab.tab("select")
    tab.enter("find", "<b>")
    tab.enter("group-name", "</script><i>g")
    tab.set("colour", "classes")
    for view in (
        "map",
        "scatter3d",
        "scores",
        "differences",
        "parallel",
        "table",
        "matrix",
        "radar",
    ):
        words = words_in(tab, view)
        assert [text for text in HOSTILE if text not in words] == [], view
    tab.move("map", tab.places()[1])
    tab.page.wait_for_selector("#tooltip")
    assert tab.text("#tooltip strong") == "a<b & c>d 1"

    sheet = openpyxl.load_workbook(tab.export("rows", "xlsx")).active
    assert [cell.value for cell in sheet[1][:5]] == HOSTILE
    assert {cell.data_type for line in sheet for cell in line} == {"s", "n", "b"}
    assert list(pd.read_parquet(tab.export("rows", "parquet")).columns[:5]) == HOSTILE

    report, outside = tab.page.context.new_page(), []
    report.on("request", lambda request: outside.append(request.url))
    report.on("console", lambda said: said.type == "error" and tab.problems.append(said.text))
    address = tab.export("report").as_uri()
    report.goto(address)
    counted = sorted(f"{text}  8" for text in HOSTILE)
    assert sorted(report.locator(".legendtext").all_text_contents()[:5]) == counted
    assert all(text in report.locator("table").last.inner_text() for text in HOSTILE)
    assert outside == [address]
    report.close()


def test_every_view_can_be_saved_as_a_picture(tab):
    tab.open_problem()
    tab.box("map", 0.4, 0.3, 0.7, 0.7)
    for view in VIEWS:
        data = picture(tab, view, "png").read_bytes()
        assert data.startswith(b"\x89PNG")
        assert len(data) > 12_000, view
    assert "best so far" in words_in(tab, "convergence")
    assert "Objective value" in words_in(tab, "andrews")
    assert not tab.page.locator(".enlarged, dialog[open]").count()


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("empty.csv", "", "empty"),
        ("words.csv", "a,b\nx,y\nz,w\n", "num"),
        ("old.lampscope", "?", "not a Lampscope"),
    ],
)
def test_a_bad_file_gets_one_line_and_what_was_open_stays(tab, name, text, cause):
    tab.open("Iris")
    tab.page.evaluate(_DROP, [name, text])
    tab.settle()
    said = tab.text("dialog[open] .dialog-error, #toast.shown")
    assert name in said
    assert cause in said
    assert tab.text("#counts").startswith("150 rows")


def test_a_table_of_categories_opens_once_its_features_are_named(tab):
    lines = ["cap,smell,kind", *(f"{'abc'[row % 3]},{'xy'[row % 2]},k" for row in range(12))]
    tab.page.evaluate(_DROP, ["mushrooms.csv", "\n".join(lines)])
    tab.settle()
    assert "the option features" in tab.text("#open-dialog .dialog-error")
    tab.page.fill("#reading-features", "cap, smell")
    tab.press("Read the file")
    assert tab.text("#counts") == "12 rows · 2 features"


def test_a_crowd_of_seeds_buries_no_row_and_views_say_how_many_they_draw(tab):
    tab.open("Iris")
    places = tab.places()[::5]
    before = colours_at(tab, places)
    tab.tab("explore")
    tab.set("count", 2000)
    tab.tool("sample-box")
    tab.box("map", 0.98, 0.02, 0.05, 0.9)
    assert np.abs(colours_at(tab, places) - before).max() < 30
    for view in ("andrews", "matrix", "parallel"):
        assert "A sample of 300 of 2,000 seeds" in words_in(tab, view)


def test_a_dropped_file_opens_and_its_missing_values_are_handled_by_choice(tab):
    lines = [
        f"{row % 7},5;{row * row % 11};{-200 if row % 4 == 0 else row % 5}" for row in range(20)
    ]
    tab.page.evaluate(_DROP, ["air.csv", "\n".join(["co;no2;o3", *lines])])
    tab.settle()
    tab.press("Columns")
    tab.page.get_by_label("Role of o3").select_option("feature")
    tab.enter("codes", "-200")
    assert "Filled in 5 missing values" in tab.text("#recipe")
    assert rows.cleaned(tab.state).isna().sum().tolist() == [0, 0, 5]
    assert tab.page.locator("#parallel text:text-is('missing')").count() == 1
    tab.page.select_option("#missing", "drop")
    tab.settle()
    assert tab.text("#counts").startswith("15 of 20 rows")
    tab.press("Logarithm of no2")
    assert "0 or less" in tab.text("#columns-dialog .dialog-error")
    tab.press("Close")
    table = pd.read_csv(tab.export("rows"))
    assert (table["map_x"].isna() == (table["o3"] == -200)).all()


def test_a_workspace_goes_to_a_colleague_whole(tab):
    tab.open("Wine")
    control = tab.places()[tab.controls[0]]
    tab.drag("map", control, control + 40)
    tab.click("#map .legendtoggle")
    positions, selected, workspace = tab.positions, tab.selected, tab.workspace
    tab.upload(tab.export("workspace"))
    assert tab.workspace != workspace
    assert (tab.positions == positions).all()
    assert (tab.selected == selected).all()
    tab.press("Undo")
    assert not np.allclose(tab.positions, positions)
    tab.press("Open")
    tab.click(f"#recent [data-args*='{workspace}']")
    assert (tab.positions == positions).all()


def test_trials_go_out_as_seeds_and_come_back_as_a_generation(tab, tmp_path):
    rng = np.random.default_rng(0)
    trials = pd.DataFrame({"heat": rng.uniform(20, 90, 40), "turns": rng.integers(1, 60, 40)})
    trials["time"], trials["loss"] = rng.uniform(1, 5, 40), (trials["heat"] - 55) ** 2
    trials.to_csv(tmp_path / "trials.csv", index=False)
    tab.upload(tmp_path / "trials.csv")
    tab.tool("sample-box")
    tab.box("map", 0.4, 0.4, 0.6, 0.6)
    seeds = pd.read_csv(tab.download("#seed-bar [data-do=download]"))
    assert seeds["turns"].dtype.kind == "i"
    assert seeds["heat"].between(20, 90).all()
    assert seeds["loss"].isna().all()
    for results, said in [
        ([-1.5, "failed", 2.5], "3 rows as generation 1. Left out: 7 with no result yet."),
        ([-1.5, "failed", 2.5], "Nothing is new"),
        ([-1.5, "failed", 2.5, 4], "1 row as generation 2. Left out: 6 with no result yet and 3"),
    ]:
        seeds.assign(loss=pd.Series(results)).to_excel(tmp_path / "results.xlsx", index=False)
        tab.choose_file("Upload results", tmp_path / "results.xlsx")
        assert said in tab.text("#toast")
    assert tab.text("#counts") == "44 rows · 3 features · best -1.5"


def test_tabs_share_one_workspace_and_a_stale_edit_is_refused(tab, visit):
    tab.open("Wine")
    other = visit(tab.page.url)
    first, second = tab.places()[tab.controls[:2]]
    other.move("map", second)
    other.page.mouse.down()
    other.move("map", second + 30, steps=3)
    tab.drag("map", first, first + 30)
    other.page.mouse.up()
    other.settle()
    assert "changed meanwhile" in other.text("#toast")
    np.testing.assert_allclose(other.places(), tab.places(), atol=0.1)
    tab.click("#map .legendtoggle")
    other.page.wait_for_selector("#counts:has-text('59 selected')")
    selection.choose_ids(tab.study, [0, 1])
    for each in (tab, other):
        each.page.wait_for_selector("#counts:has-text(' 2 selected')")


def test_a_page_whose_workspace_is_gone_offers_the_recent_ones(tab, window, server):
    tab.open("Iris")
    page = window.new_page()
    page.goto(f"{server.url}?w=gone")
    page.click("#recent button:has-text('Iris')")
    page.wait_for_selector("#counts:has-text('150 rows')")
    page.close()
