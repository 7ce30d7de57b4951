"""The sidebar's fields and buttons, as callbacks see them."""

import numpy as np
import pandas as pd

import driver
from lampscope.study import settings

SLOW = "import time\n\ndef loss(a, b):\n    time.sleep(0.05)\n    return a * b\n"


def test_edits_arrive_in_the_order_in_which_they_were_made(tab):
    def delay_settings(route):
        if route.request.post_data_json["inputs"][0]["id"] == "setting":
            tab.page.wait_for_timeout(300)
        route.continue_()

    tab.open_problem()
    with tab.page.route("**/_dash-update-component*", delay_settings):
        tab.page.fill("#setting-count", "7")
        tab.press("Random starts")
    assert "from 107 runs" in tab.text("#counts")


def test_a_field_shows_what_holds_and_typed_text_outlasts_a_redrawing(tab):
    tab.open_problem()
    for typed in (10**6, ""):
        tab.set("count", typed)
        assert tab.page.input_value("#setting-count") == "50"
    assert "must be" in tab.text("#toast")
    tab.page.get_by_role("switch", name="Optimize at once").click()
    tab.settle()
    assert settings.get(tab.state, "at_once")
    assert tab.page.get_by_role("switch", name="Optimize at once").is_checked()

    tab.tab("select")
    tab.page.fill("#group-name", "Deep")
    tab.page.select_option("#mode", "add")
    tab.press("Select the ten best")
    assert (tab.page.input_value("#group-name"), tab.page.input_value("#mode")) == ("Deep", "add")
    tab.page.select_option("#mode", "new")
    tab.press("Save")
    assert tab.page.input_value("#group-name") == ""
    assert tab.page.input_value("#setting-colour") == "groups"
    tab.press("Undo")
    assert not tab.page.locator("#groups li").count()


def test_a_dialog_and_a_hidden_view_are_not_mounted_or_drawn(visit, server, tab):
    tab.open("Iris")
    tab = visit(tab.page.url)
    tab.press("Columns")
    tab.press("Close")
    assert tab.js("[...document.querySelectorAll('dialog *, #matrix-body *')].length") == 0
    tab.tab("radar")
    with tab.counting() as made:
        tab.click("#map .legendtoggle")
    callbacks = [name for name in made if not name.startswith("/")]
    assert callbacks[0] == "select-class" and callbacks[-1] == "scatter3d-drawing"
    assert "radar-drawing" in made and "parallel-drawing" not in made
    assert len(set(callbacks)) == len(callbacks)


def test_a_long_job_is_asked_about_in_the_page_itself(visit, tmp_path):
    (tmp_path / "model.py").write_text(SLOW)
    problem = ("--objective", "model.py:loss", "--bounds", "a=0:1,b=0:1", "--optimizer", "none")
    with driver.serving(tmp_path / "home", *problem, "--runs", 4, cwd=tmp_path) as server:
        tab = visit(server.url)
        tab.page.on("dialog", lambda native: tab.problems.append(native.message))
        tab.set("runs", 10**6)
        tab.press("Run")
        assert "This needs about 1,000,000 evaluations" in tab.text("#confirm-dialog")
        tab.press("Cancel")
        assert tab.state.job.kind == "optimize"
        tab.press("Run")
        tab.press("Go on", jobs=False)
        assert tab.text("#job").startswith("Autopilot")
        tab.press("Stop")
        tab.page.close()


def test_a_filter_keeps_what_is_typed_while_its_list_is_redrawn(tab):
    def type_meanwhile(route):
        if route.request.post_data_json["inputs"][0]["id"] == "columns-dialog-drawing" and letters:
            answer = route.fetch()
            tab.page.keyboard.type(letters.pop())
            return route.fulfill(response=answer)
        return route.continue_()

    tab.open("Cars")
    tab.press("Columns")
    letters = ["e"]
    with tab.page.route("**/_dash-update-component*", type_meanwhile):
        tab.page.get_by_label("Filter columns").press("y")
        tab.page.wait_for_selector("#column-list tbody:not(:has-text('cylinders'))")
        tab.settle()
    tab.page.reload()
    tab.settle()
    tab.press("Columns")
    assert tab.page.get_by_label("Filter columns").input_value() == "ye"
    assert tab.page.locator("#column-list .name").all_inner_texts() == ["year"]
    tab.press("Close")


def test_a_menu_of_many_columns_works_and_gives_way_to_a_short_one(tab, tmp_path):
    frame = pd.DataFrame(np.random.default_rng(0).random((20, 80))).add_prefix("<c>")
    frame.to_csv(tmp_path / "wide.csv", index=False)
    tab.upload(tmp_path / "wide.csv")
    tab.set("colour", "column:<c>79")
    assert tab.text("#setting-colour option:checked") == "<c>79"
    assert tab.state.setting("colour") == "column:<c>79"
    tab.open("Iris")
    assert not tab.page.locator("#setting-colour option", has_text="<c>").count()
    assert tab.text("#setting-colour option:checked") == "species"
