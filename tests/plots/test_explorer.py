import gc
import json
import re
from base64 import b64decode
from html import escape
from io import BytesIO

import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image

from trafficlib.plots import Select, Slider, explore

MARKUP = '</script><b id="bold">$x$ & "y"'


def line(height=1, slope=0):
    plt.figure(figsize=(3, 2), layout="constrained")
    plt.plot([0, 1], [height, height + slope], color="red")


def pictures(explorer):
    data = re.search(r'application/json">(.*?)</script>', explorer._repr_html_())[1]
    encoded = [b64decode(source.partition(",")[2]) for source in json.loads(data)["frames"]]
    return [np.array(Image.open(BytesIO(picture)).convert("RGB")) for picture in encoded]


def test_axes_stay_fixed_and_cover_every_frame():
    frames = pictures(explore(line, Slider("height", [1, 500, -2000])))
    red = [(frame[..., 0] > 200) & (frame[..., 1] < 100) for frame in frames]
    rows = [np.flatnonzero(mask.any(axis=1)).mean() for mask in red]
    assert rows[1] < rows[0] < rows[2]
    ticks = [frame[:, : np.flatnonzero(red[0].any(axis=0))[0] - 3] < 128 for frame in frames]
    assert np.mean(ticks[0] != ticks[1]) < 1e-3 and np.mean(ticks[0] != ticks[2]) < 1e-3
    assert plt.get_fignums() == []


def test_an_exception_in_any_frame_is_raised():
    with pytest.raises(ZeroDivisionError) as error:
        explore(lambda height: line(1 / height), Slider("height", [2, 1, 0]))
    assert "height: 0" in error.value.__notes__[0]


def test_oversized_grids_are_refused_with_size_and_limit():
    with pytest.raises(ValueError, match=r"30 × 40 = 1,200 frames .* limit of 400"):
        explore(line, Slider("height", range(30)), Slider("slope", range(40)))

    def noise(seed):
        plt.figure(figsize=(8, 8)).figimage(np.random.default_rng(seed).random((880, 880, 3)))

    with pytest.raises(ValueError, match=r"50 frames take about .* limit of 3 MB"):
        explore(noise, Slider("seed", range(50)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Slider("t", []), "no values"),
        (lambda: Slider("t", [1, 2], start=3), "cannot start at 3"),
        (lambda: explore(line, [1, 2]), "Slider"),
        (lambda: explore(line, Slider("height", [1]), Slider("height", [2])), "share a name"),
        (lambda: explore(lambda: None), "make or return a figure"),
    ],
)
def test_bad_explorers_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_widgets_redraw_play_and_report_errors():
    controls = Slider("height", [1, 2, 0], play=True), Select("slope", {"flat": 0, "up": 1})
    box = explore(
        lambda height, slope: line(1 / height, slope), *controls, caption=MARKUP, static=False
    )
    (slider, play), (menu,), (image,) = (row.children for row in box.children[:3])
    note, seen = box.children[3], {bytes(image.value)}
    for widget in (play, menu):
        widget.value = 1
        seen.add(bytes(image.value))
    assert len(seen) == 3 and slider.value == 1 and "<b " not in note.value
    with pytest.raises(ZeroDivisionError):
        slider.value = 2
    assert "ZeroDivisionError" in note.value and gc.isenabled()


def test_a_widget_label_stays_text():
    (slider,) = (
        explore(line, Slider("height", [1], label=MARKUP), static=False).children[0].children
    )
    is_html = getattr(slider, "description_allow_html", True)  # ipywidgets 7 has no such switch
    assert slider.description == (escape(MARKUP) if is_html else MARKUP)


def test_a_saved_explorer_plays_and_keeps_labels_as_text(browser, tmp_path):
    from playwright.sync_api import expect

    controls = (
        Slider("height", [1, 2, 3], label=MARKUP, play=True),
        Select("slope", {MARKUP: 0, "up": 1}, start="up"),
    )
    explore(line, *controls, caption=MARKUP).save(tmp_path / "page.html")
    page = browser.new_page()
    page.goto((tmp_path / "page.html").as_uri())
    assert page.locator("#bold").count() == 0
    expect(page.locator("figcaption")).to_have_text(MARKUP)
    page.get_by_role("button", name="Play").press("Enter")
    expect(page.get_by_role("slider", name=MARKUP)).to_have_attribute("aria-valuetext", "3")
    page.get_by_role("button", name="Pause").press("Enter")
    page.get_by_role("combobox", name="slope").select_option(label=MARKUP)
    assert page.locator("img").get_attribute("alt").endswith(f"slope: {MARKUP})")
